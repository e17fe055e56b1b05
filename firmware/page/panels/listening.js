/** Hearing the board's output, or its first input for comparison. */

import { button, card, hint, segmented, setText } from "../dom.js";
import { Player } from "../sound/player.js";
import { HEADPHONES, volumeSlider } from "./volume.js";

/** @import {Board} from "../link/board.js" */
/** @import {Item} from "../link/timeline.js" */
/** @import {Banners} from "./banners.js" */

const [OUTPUT, RAW] = [0, 1];
const Q15_ONE = 32768;
const OFFSET_HZ = 10; // the raw input is high-passed here, to lose its bias
const LONGEST_GAP_S = 0.2; // a longer one has used up the reserve already, and is not played

export class Listening {
  #board;
  #banners;
  /** @type {Player | undefined} */
  #player;
  #heard = OUTPUT;
  /** @type {number | undefined} The raw input's slow part. */
  #offset;
  #button = button("Listen", () => this.#toggle(), "primary wide docked listen");
  #volume = volumeSlider(() => this.#hear(this.#heard));
  #breaks = hint();
  #choice;

  /**
   * @param {Board} board
   * @param {Banners} banners
   */
  constructor(board, banners) {
    this.#banners = banners;
    this.#board = board;
    const options = ["Cleaned", `Raw ${board.hello.inputs[0]}`];
    this.#choice = segmented("What to hear", options, (stream) => this.#hear(stream));
    this.#choice.node.hidden = !board.timeline.inputs.length;
    this.node = card("Sound", this.#button, this.#choice.node, ...this.#volume.nodes, this.#breaks);
    board.sinks.add((item) => this.#play(item));
  }

  update() {
    // The choice is kept for when the inputs are back.
    const { alone } = this.#board.timeline;
    this.#choice.show(alone ? OUTPUT : this.#heard);
    this.#choice.node.inert = alone;
    const count = this.#player?.underruns;
    const times = count === 1 ? "once" : `${count} times`;
    setText(this.#breaks, count ? `The sound has broken off ${times}, as samples came late.` : "");
  }

  /** Switch between the output and the raw input. Return false if nothing is playing. */
  compare() {
    if (this.#player) this.#hear(this.#heard === RAW ? OUTPUT : RAW);
    return Boolean(this.#player);
  }

  #toggle() {
    this.#player?.close();
    const { timeline, link } = this.#board;
    this.#player = this.#player ? undefined : new Player(timeline.rate, 2, Boolean(link.radio));
    this.#offset = undefined;
    // On a phone the button is docked, far from this card's advice.
    if (this.#player && this.node.getBoundingClientRect().bottom > innerHeight)
      this.#banners.say(HEADPHONES);
    this.#hear(this.#heard);
    setText(this.#button, this.#player ? "Stop listening" : "Listen");
    this.#button.classList.toggle("primary", !this.#player);
  }

  /** @param {number} stream */
  #hear(stream) {
    this.#heard = stream;
    this.update();
    this.#player?.mix(stream, this.#volume.gain());
  }

  /** @param {Item} item */
  #play(item) {
    if (!this.#player) return;
    if (item.kind === "block") {
      this.#player.push(this.#sounds(item.data, item.alone));
    } else if (item.kind === "gap" && item.length <= LONGEST_GAP_S * this.#board.timeline.rate) {
      const silence = new Float32Array(item.length);
      this.#player.push([silence, silence]);
    }
  }

  /**
   * The raw input gets the app's own volume and limit. So the comparison is fair, and switching
   * cannot hurt the ears.
   * @param {Int16Array} rows
   * @param {boolean} alone whether the output came without the inputs, and must stand in for them
   */
  #sounds(rows, alone) {
    const { settings, width, timeline } = this.#board;
    const [gain, peak] = [settings.volume, settings.limit].map(
      (dB) => 10 ** (Number(dB ?? 0) / 20),
    );
    const tracking = (2 * Math.PI * OFFSET_HZ) / timeline.rate;
    const output = new Float32Array(rows.length / width).map(
      (_, n) => rows[(n + 1) * width - 1] / Q15_ONE,
    );
    if (alone) return [output, output];
    const raw = new Float32Array(output.length);
    for (let n = 0; n < output.length; n++) {
      const input = rows[n * width] / Q15_ONE;
      this.#offset ??= input;
      this.#offset += tracking * (input - this.#offset);
      raw[n] = Math.min(Math.max(gain * (input - this.#offset), -peak), peak);
    }
    return [output, raw];
  }
}
