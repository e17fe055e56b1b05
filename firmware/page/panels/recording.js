/** The record button, and markers. */

import { button, card, element, setText } from "../dom.js";
import { NOTE, RESET } from "../link/timeline.js";
import { Recorder } from "../record/recorder.js";
import { CALIBRATE } from "./cues.js";
import { lengthOf, Takes } from "./takes.js";

/** @import {Board} from "../link/board.js" */
/** @import {Item} from "../link/timeline.js" */
/** @import {Banners} from "./banners.js" */

const RESTART = "Restart the app first, so that the recording replays exactly.";
const NOT_STORED = "This browser has no room for the recording. Press Stop before you close it.";

export class Recording {
  #board;
  #banners;
  #takes;
  /** @type {Recorder | undefined} */
  #recorder;
  /** What it is in the middle of, if anything. */
  #busy = "";
  #button = button("Record", () => this.#toggle(), "record wide docked");
  #restart = element("input", { type: "checkbox" });

  /**
   * @param {Board} board
   * @param {Banners} banners
   */
  constructor(board, banners) {
    this.#board = board;
    this.#banners = banners;
    this.#takes = new Takes(banners, () => this.#recorder?.take);
    // A restart would throw a calibration away, so there it must be asked for.
    const forgets = board.app.actions.some(({ name }) => name === CALIBRATE);
    const why = forgets ? `${RESTART} It forgets its calibration.` : RESTART;
    const option = element("label", { className: "check hint" }, this.#restart, why);
    option.hidden = !board.timeline.inputs.length; // the output alone can never be replayed
    this.#restart.checked = !forgets && !option.hidden;
    this.node = card("Recording", this.#button, markerForm(board), option, this.#takes.node);
    addEventListener("beforeunload", (event) => this.#recorder?.failure && event.preventDefault());
  }

  update() {
    const recorder = this.#recorder;
    setText(this.#button, this.#busy || (recorder ? `Stop ${lengthOf(recorder.take)}` : "Record"));
    this.#button.disabled = Boolean(this.#busy) || !(recorder || this.#board.present);
    this.#restart.disabled = Boolean(this.#busy || recorder);
    document.body.classList.toggle("recording", Boolean(recorder));
    if (recorder?.failure) this.#banners.say(NOT_STORED);
  }

  async #toggle() {
    if (this.#busy) return;
    this.#busy = this.#recorder ? "Saving…" : "Starting…";
    await this.#banners.report(this.#recorder ? this.#stop(this.#recorder) : this.#start());
    this.#busy = "";
  }

  async #start() {
    const board = this.#board;
    const atRestart = (/** @type {Item} */ item) => {
      if (item.kind === "mark" && item.name === RESET) this.#recorder ??= new Recorder(board, true);
    };
    if (this.#restart.checked) {
      board.sinks.add(atRestart);
      await board.restart().catch((error) => {
        if (!this.#recorder) this.#banners.say(`Recording without a restart, as ${error.message}.`);
      });
      board.sinks.delete(atRestart);
    }
    this.#recorder ??= new Recorder(board, false);
  }

  /** @param {Recorder} recorder */
  async #stop(recorder) {
    this.#recorder = undefined;
    await this.#takes.save(recorder.take, await recorder.finish());
  }
}

/**
 * A marker goes into the stream, so it is drawn, and is in any recording.
 * @param {Board} board
 */
function markerForm(board) {
  const placeholder = "Note, such as “apex”";
  const note = element("input", { ariaLabel: "Note", placeholder, maxLength: 200 });
  const form = element("form", { className: "marker" }, note, element("button", {}, "Mark"));
  form.onsubmit = (event) => {
    event.preventDefault();
    board.publish(board.timeline.mark(NOTE, note.value.trim()));
    note.value = "";
  };
  return form;
}
