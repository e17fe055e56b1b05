/**
 * Cued calibration: telling a person when to keep still and when to move.
 *
 * The board checks the movements themselves. This adds that each one came when it was asked for,
 * as monitor/calibration.py does in the terminal. Time is the board's, so a slow link shifts no cue.
 */

import { box, button, capital, element, hint, setText } from "../dom.js";
import { applies, lookUp } from "../link/app.js";
import { CHANGE, RESET } from "../link/timeline.js";

/** @import {Calibration} from "../link/app.js" */
/** @import {Board} from "../link/board.js" */
/** @import {Item} from "../link/timeline.js" */
/** @import {Banners} from "./banners.js" */

export const CALIBRATE = "calibrate";
const PROGRESS = "calibration";
const FAILED = "calibration_failed";
export const CUED_EVENTS = [PROGRESS, FAILED];

const FIRST_REST_S = 5;
const REST_S = 2.5;
const ANSWER_S = 5; // from a cue until the movement must have ended

export class Cues {
  #fromDesktop;
  #board;
  #banners;
  #asked;
  /** @type {{move: boolean, from: number, until: number} | undefined} The present cue. */
  #cue;
  #count = 0;
  #trouble = "";
  #text = element("strong", { role: "status" });
  #time = element("progress", { ariaLabel: "Time left" });
  #advice = hint();
  #button = button("", () => (this.#cue ? this.#stop() : this.#start("")));

  /**
   * @param {Board} board
   * @param {Calibration} asked
   * @param {Banners} banners
   * @param {() => string} fromDesktop the cue of `monitor --calibrate`, which comes first
   */
  constructor(board, asked, banners, fromDesktop) {
    this.#fromDesktop = fromDesktop;
    this.#board = board;
    this.#asked = asked;
    this.#banners = banners;
    this.node = box("cues", box("", this.#text, this.#advice), this.#button, this.#time);
    board.sinks.add((item) => this.#follow(item));
  }

  update() {
    const [board, cue, { movement, repeats }] = [this.#board, this.#cue, this.#asked];
    const action = board.app.actions.find(({ name }) => name === CALIBRATE);
    const learnt = Number(board.reading(PROGRESS) ?? 0);
    const failure = board.reading(FAILED);
    let text = learnt === repeats ? "Calibrated" : "Not calibrated";
    if (!board.tellsPast && !board.reading(PROGRESS)) text = "Calibration not known";
    let advice = learnt % repeats ? `It has learnt ${learnt} of ${repeats} ${movement}s.` : "";
    if (failure && failure !== "not_started") advice = `${capital(this.#explain(failure))}.`;
    if (cue) {
      text = cue.move ? `${movement} now (${this.#count + 1} of ${repeats})` : "keep still";
      advice = this.#trouble && `Starting again: ${this.#trouble}.`;
      this.#time.value = (cue.until - board.timeline.seconds) / (cue.until - cue.from);
    }
    text = this.#fromDesktop() || text;
    setText(this.#text, capital(text));
    setText(this.#advice, advice);
    setText(this.#button, cue ? "Stop the cues" : "Calibrate");
    this.#time.hidden = !cue;
    this.node.hidden = !board.present || !action || !applies(action, board.settings);
    this.node.classList.toggle("cueing", Boolean(cue || this.#fromDesktop()));
    this.node.classList.toggle("now", text.includes(" now"));
  }

  /**
   * One that goes wrong is asked for again, so that the board keeps nothing from it.
   * @param {string} trouble
   */
  #start(trouble) {
    this.#stop();
    this.#trouble = trouble;
    this.#banners.report(this.#board.link.ask("do", CALIBRATE));
  }

  #stop() {
    this.#cue = undefined;
    this.#trouble = "";
  }

  /** @param {Item} item */
  #follow(item) {
    if (item.kind === "mark" && item.name === CHANGE && item.value === CALIBRATE) {
      this.#count = 0;
      this.#give(false, FIRST_REST_S);
    } else if (!this.#cue || this.#fromDesktop()) {
      this.#cue = undefined;
    } else if (item.kind !== "mark") {
      if (this.#board.timeline.seconds < this.#cue.until) return;
      if (!this.#cue.move) this.#give(true, ANSWER_S);
      else this.#start(`no ${this.#asked.movement} was seen, so check the electrodes and the gain`);
    } else if (item.name === RESET) {
      this.#stop();
    } else if (item.name === FAILED) {
      this.#start(this.#explain(item.value));
    } else if (item.name === PROGRESS && item.value !== "0") {
      this.#count = Number(item.value);
      if (!this.#cue.move) this.#start("a movement came before the cue");
      else if (this.#count < this.#asked.repeats) this.#give(false, REST_S);
      else this.#stop();
    }
  }

  /**
   * @param {boolean} move
   * @param {number} seconds
   */
  #give(move, seconds) {
    const from = this.#board.timeline.seconds;
    this.#cue = { move, from, until: from + seconds };
  }

  /** @param {string} failure */
  #explain(failure) {
    return lookUp(this.#asked.advice, failure) ?? failure;
  }
}
