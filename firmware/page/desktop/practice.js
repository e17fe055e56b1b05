/** The screen of `biohush speech practice`. The board judges, and the desktop keeps the score. */

import { box, button, card, element, hint, labelled, setRows, setText } from "../dom.js";
import { Progress } from "./progress.js";

/** @import {Board} from "../link/board.js" */
/** @import {Banners} from "../panels/banners.js" */
/** @import {Days} from "./progress.js" */

/**
 * @typedef {{target: string, answer: string, confidence: number, efforts: number[]}} Attempt
 * @typedef {{person: string, activities: string[], target: string, muscles: string[],
 *   reference: number[] | null, attempting: boolean, calibrating: boolean, last: Attempt | null,
 *   made: number, today: [right: number, made: number], days: Days, target_days: Days,
 *   chime: boolean}} Screen
 */

const CHIME_HZ = [523.25, 659.26, 783.99, 1046.5]; // a C major chord, upwards
const NOTE_S = 0.09;
const RING_S = 0.12;

export class Practice {
  #board;
  #banners;
  /** @type {Screen | undefined} */
  #screen;
  #targets = element("select", {
    onchange: () => this.#ask("set", "target", `${this.#targets.selectedIndex + 1}`),
  });
  #handsFree = element("input", { type: "checkbox" });
  #start = button("Start (space)", () => this.start(), "primary wide");
  #calibrate = button("Calibrate", () => this.#ask("do", "calibrate"));
  #target = element("output", { ariaLabel: "Target" });
  #answer = element("output", { ariaLabel: "Recognised" });
  #lamp = box("lamp");
  #verdict = element("strong", { role: "status" });
  #score = hint();
  #muscles = box("muscles");
  #progress = new Progress();
  /** @type {AudioContext | undefined} */
  #sound;

  /**
   * @param {Board} board
   * @param {Banners} banners
   */
  constructor(board, banners) {
    this.#board = board;
    this.#banners = banners;
    this.#handsFree.onchange = () =>
      this.#ask("set", "onset", this.#handsFree.checked ? "on" : "off");
    const [target, answer] = [this.#target, this.#answer].map((word) =>
      box("", element("h2", {}, word.ariaLabel ?? ""), word),
    );
    const verdict = element(
      "section",
      { className: "card verdict" },
      target,
      this.#lamp,
      answer,
      this.#verdict,
      this.#start,
    );
    const handsFree = element(
      "label",
      { className: "check" },
      this.#handsFree,
      "Start when I move",
    );
    const choices = [labelled("Activity", this.#targets), handsFree, this.#calibrate, this.#score];
    const muscles = card("Effort, as a share of your hardest", this.#muscles);
    const progress = card("Right answers each day", this.#progress.node);
    this.nodes = [box("card choices", ...choices), verdict, box("pair", muscles, progress)];
  }

  start() {
    if (!this.#start.disabled) this.#ask("do", "attempt");
  }

  update() {
    const busy = !this.#board.present || this.#screen?.attempting || this.#screen?.calibrating;
    for (const control of [this.#targets, this.#start, this.#calibrate])
      control.disabled = Boolean(busy);
    if (this.#board.link.idle) this.#handsFree.checked = this.#board.settings.onset === "on";
  }

  /** @param {Screen} screen */
  show(screen) {
    const { last, target, activities, person } = screen;
    const right = last?.answer === target;
    if (right && screen.chime && this.#screen && screen.made > this.#screen.made) this.#chime();
    this.#screen = screen;

    // The lamp's meaning is always spelt out, for people who cannot tell its colours.
    let [state, symbol, verdict] = ["ready", "", "Ready"];
    if (screen.calibrating)
      [state, symbol, verdict] = ["busy", "…", "Tighten each muscle as hard as you can"];
    else if (screen.attempting) [state, symbol, verdict] = ["busy", "…", "Go!"];
    else if (last && right)
      [state, symbol, verdict] = ["right", "✓", `Well done (${Math.round(last.confidence)}% sure)`];
    else if (last) [state, symbol, verdict] = ["wrong", "✕", "Try again"];
    this.#lamp.className = `lamp ${state}`;
    setText(this.#lamp, symbol);
    setText(this.#verdict, verdict);
    setText(this.#target, target);
    setText(this.#answer, state === "busy" ? "" : (last?.answer ?? ""));
    setText(this.#score, `${person}: ${screen.today[0]} of ${screen.today[1]} right today`);

    setRows(this.#targets, activities, (activity) => new Option(activity));
    this.#targets.selectedIndex = activities.indexOf(target);
    const efforts = screen.muscles.map((name, at) => ({
      name,
      own: last?.efforts[at] ?? 0,
      reference: screen.reference?.[at],
    }));
    setRows(this.#muscles, efforts, muscleBars);
    this.#progress.show(screen.days, screen.target_days);
  }

  /** @param {string[]} words */
  #ask(...words) {
    this.#banners.report(this.#board.link.ask(...words));
  }

  #chime() {
    this.#sound ??= new AudioContext();
    const context = this.#sound;
    context.resume();
    for (const [place, frequency] of CHIME_HZ.entries()) {
      const start = context.currentTime + place * NOTE_S;
      const note = new OscillatorNode(context, { frequency });
      const ring = new GainNode(context, { gain: 0.2 });
      ring.gain.setTargetAtTime(0, start, RING_S);
      note.connect(ring).connect(context.destination);
      note.start(start);
      note.stop(start + 8 * RING_S);
    }
  }
}

/** @param {{name: string, own: number, reference: number | undefined}} muscle */
function muscleBars({ name, own, reference }) {
  const bar = (/** @type {string} */ whose, /** @type {number} */ value) => [
    element("meter", { className: whose, max: 100, value, ariaLabel: `${name}, ${whose}` }),
    hint(`${whose} ${Math.round(value)}%`),
  ];
  const theirs = reference === undefined ? [] : bar("reference", reference);
  return box("muscle", element("span", {}, name), ...bar("you", own), ...theirs);
}
