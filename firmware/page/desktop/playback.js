/** Playing a channel of the recording. The browser's own player keeps the pitch at half speed. */

import { button, capital, card, segmented, setText } from "../dom.js";
import { volumeSlider } from "../panels/volume.js";
import { addressOf } from "./file.js";

/** @import {Link} from "../link/link.js" */
/** @import {Banners} from "../panels/banners.js" */
/** @import {Scope} from "../plot/scope.js" */
/** @import {View} from "../plot/view.js" */
/** @import {File} from "./file.js" */

const SPEEDS = [1, 0.5];

export class Playback {
  button = button("Play", () => this.toggle(), "primary pause");
  #audio = new Audio();
  #speed = 1;
  #volume = volumeSlider(() => {
    this.#audio.volume = this.#volume.gain();
  });
  #choice;
  #parts;

  /**
   * @param {{file: File, view: View, link: Link, banners: Banners, scope: () => Scope}} parts
   * @param {number} channel
   */
  constructor(parts, channel) {
    const { channels, contents } = parts.file;
    this.#parts = parts;
    this.channel = channel;
    const names = channels.map(({ label, output }, at) =>
      output ? "After" : at === 0 && channels.some((it) => it.output) ? "Before" : capital(label),
    );
    this.#choice = segmented("Channel", names, (picked) => this.choose(picked));
    this.#choice.node.hidden = channels.length < 2;
    this.#choice.show(channel);
    const speeds = segmented("Speed", ["Full speed", "Half speed"], (picked) => {
      this.#speed = SPEEDS[picked];
      this.#carryOn();
    });
    speeds.show(0);
    // With `view --device` the desktop makes the sound, and this player only keeps its time.
    this.#audio.muted = contents.plays_on_desktop;
    this.#audio.onended = () => this.stop();
    const volume = contents.plays_on_desktop ? [] : this.#volume.nodes;
    this.node = card("Sound", this.#choice.node, speeds.node, ...volume);
  }

  toggle() {
    if (this.#audio.paused) this.#play(this.#parts.view.start);
    else this.stop();
  }

  stop() {
    this.#audio.pause();
    this.#parts.link.tell("stop");
    setText(this.button, "Play");
  }

  /**
   * Choose the channel that plays, and whose spectrogram is shown.
   * @param {number} channel
   */
  choose(channel) {
    const scope = this.#parts.scope();
    this.channel = scope.analysed = channel;
    this.#choice.show(channel);
    scope.redraw();
    this.#carryOn();
  }

  #carryOn() {
    if (!this.#audio.paused) this.#play(this.#audio.currentTime);
  }

  /** @param {number} time */
  async #play(time) {
    const audio = this.#audio;
    const idle = audio.paused;
    audio.src = addressOf("recording/sound", { channel: this.channel });
    Object.assign(audio, {
      currentTime: time,
      playbackRate: this.#speed,
      volume: this.#volume.gain(),
    });
    setText(this.button, "Stop");
    if (idle) requestAnimationFrame(() => this.#follow());
    try {
      await audio.play();
      this.#parts.link.tell("play", `${this.channel}`, `${time}`, `${this.#speed}`);
    } catch (error) {
      if (/** @type {Error} */ (error).name === "AbortError") return; // by a later choice
      this.#parts.banners.say("This browser cannot play the sound.");
      this.stop();
    }
  }

  /** Move the cursor with the sound, and turn the page when it leaves the view. */
  #follow() {
    const { view, scope } = this.#parts;
    const { paused, currentTime } = this.#audio;
    const cursor = scope().cursor;
    if (!paused && cursor !== undefined && cursor <= view.stop && currentTime > view.stop)
      view.look(currentTime);
    scope().cursor = paused ? undefined : currentTime;
    scope().redraw();
    if (!paused) requestAnimationFrame(() => this.#follow());
  }
}
