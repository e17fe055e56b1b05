/** The live chart, which follows the board until it is paused. */

import { button, fold, setText } from "../dom.js";
import { lookUp } from "../link/app.js";
import { FULL_SCALE, flagFor } from "../plot/signal.js";
import { Spectrum } from "../plot/spectrum.js";
import { Tape } from "../plot/tape.js";
import { View } from "../plot/view.js";
import { Chart } from "./chart.js";

/** @import {Board} from "../link/board.js" */
/** @import {Item} from "../link/timeline.js" */

const Q15_ONE = 32768;
const WIDEST_S = 60;
const NARROW_PX = 600;
const SPECTRUM_MS = 500;

export class Traces {
  #board;
  /** The board's counts in one of the channels' units. */
  #counts;
  #tape;
  #view;
  #pause = button("Pause", () => (this.#paused ? this.#resume() : this.#hold()), "pause");

  /** @param {Board} board */
  constructor(board) {
    const { app, hello, timeline } = board;
    const { inputs } = timeline;
    const labels = [...inputs.map((name) => lookUp(app.inputs, name) ?? name), "output"];
    const channels = labels.map((label, at) => ({
      label,
      unit: hello.counts_per_mv ? "mV" : FULL_SCALE,
      millivolts: hello.counts_per_mv ? 1 : null,
      output: at === inputs.length,
    }));
    this.#board = board;
    this.#counts = hello.counts_per_mv || Q15_ONE;
    this.#tape = new Tape(timeline.rate, channels);
    this.#tape.skip(timeline.length);
    // Heart sounds are flagged up to 2 s after they are heard, so they need at least 5 s.
    const span = (app.audio || app.paper ? 5 : 10) / (innerWidth < NARROW_PX && !app.audio ? 2 : 1);
    this.#view = new View(this.#tape, span, WIDEST_S);

    const options = { name: `biohush-${hello.app}`, paper: app.paper, hold: () => this.#hold() };
    this.chart = new Chart(this.#view, options, this.#pause);
    if (app.audio) this.chart.scope.analysed = inputs.length;
    const spectrum = new Spectrum(this.#view);
    this.node = this.chart.node;
    this.node.append(fold("Spectrum", spectrum.node));
    setInterval(() => spectrum.draw(), SPECTRUM_MS);

    this.#view.onChange = () => this.chart.update();
    board.sinks.add((item) => this.#take(item));
  }

  update() {
    if (this.#paused) return;
    const shown = this.#board.app.events.find((event) => event.guide);
    const level = shown && Number(this.#board.reading(shown.name)) / this.#counts;
    this.chart.scope.guide = shown && level ? { label: shown.label, level } : undefined;
  }

  /**
   * @param {string} key
   * @param {boolean} shift
   */
  press(key, shift) {
    if (key !== "End") return this.chart.press(key, shift);
    this.#resume();
    return true;
  }

  get #paused() {
    return this.#view.signal !== this.#tape;
  }

  #hold() {
    if (!this.#paused) this.#view.signal = this.#tape.frozen();
    setText(this.#pause, "Go live");
    this.#pause.classList.add("primary");
  }

  #resume() {
    this.#view.signal = this.#tape;
    this.#view.calipers = undefined;
    this.#view.look(Infinity);
    setText(this.#pause, "Pause");
    this.#pause.classList.remove("primary");
  }

  /** @param {Item} item */
  #take(item) {
    const { app, settings } = this.#board;
    if (item.kind === "block") {
      // Without its gain, the output is in the units of the input, of a threshold and of ECG paper.
      // Inputs that were not sent become NaN, which is a break in the trace.
      const gains = this.#tape.channels.map(({ output }) =>
        output ? Number(settings.gain ?? 1) : item.alone ? NaN : 1,
      );
      this.#tape.add(
        item.data,
        gains.map((gain) => 1 / (this.#counts * gain)),
      );
    } else if (item.kind === "gap") {
      this.#tape.skip(item.length);
    } else {
      const flag = flagFor(
        item,
        app.events.find(({ name }) => name === item.name),
      );
      if (flag) this.#tape.flag(flag);
    }
    if (!this.#paused) this.#view.look(Infinity);
  }
}
