/**
 * The picture of a view. From the top: flags, the output, its spectrogram, the inputs, and time.
 * All words have strips of their own, so nothing ever covers a wave.
 */

import { capital, clock } from "../dom.js";
import { multiples, rulePaper } from "./paper.js";
import { FULL_SCALE } from "./signal.js";
import { Spectrogram } from "./spectrogram.js";
import { onNextFrame, roundStep, Surface } from "./surface.js";
import { Trace } from "./trace.js";

/** @import {Lane} from "./surface.js" */
/** @import {View} from "./view.js" */

const FLAGS_PX = 24;
const TITLE_PX = 20;
const AXIS_PX = 20;
const TICK_PX = 70; // the least room for a time's label
const CLOSEST_FLAGS_PX = 4;
const LONGEST_SPECTROGRAM = 1 << 19; // samples

export class Scope {
  /** Whether to rule ECG paper where millivolts are known. */
  paper = false;
  /** @type {number | undefined} The channel that has a spectrogram. */
  analysed;
  /** @type {{label: string, level: number} | undefined} Dashed lines across the output. */
  guide;
  /** @type {number | undefined} The time of the sound that is playing. */
  cursor;
  /** What the calipers measure. It is drawn too, so that a saved picture has it. */
  caption = "";
  redraw = onNextFrame(() => this.draw());
  surface = new Surface("scope", "The signals against time", this.redraw);
  #view;
  #traces;
  #spectrogram;

  /** @param {View} view */
  constructor(view) {
    this.#view = view;
    this.#traces = view.signal.channels.map(() => new Trace());
    this.#spectrogram = new Spectrogram(view.signal.rate);
  }

  draw() {
    const { surface } = this;
    if (!surface.clear()) return;
    const all = { top: FLAGS_PX, height: surface.height - FLAGS_PX - AXIS_PX };
    const rows = this.#rows();
    const room = all.height - rows.length * TITLE_PX;
    const weights = rows.reduce((sum, row) => sum + row.weight, 0);
    let top = all.top;
    for (const { weight, draw } of rows) {
      const lane = { top: top + TITLE_PX, height: Math.floor((room * weight) / weights) };
      const [title, detail] = draw(lane);
      surface.use("ink");
      surface.write(capital(title), 0, top + TITLE_PX / 2);
      surface.use("dim");
      surface.write(detail, surface.width, top + TITLE_PX / 2, "right");
      top = lane.top + lane.height;
    }
    this.#drawFlags();
    this.#drawTimes(top);
    this.#drawCalipers(all);
    surface.use("ink");
    if (this.cursor !== undefined) surface.upright(this.#x(this.cursor), all, 2);
  }

  /** Each row's share of the height, and what draws it and returns its two captions. */
  #rows() {
    const rows = this.#view.signal.channels.map(({ output }, channel) => ({
      weight: output ? 2 : 1,
      draw: (/** @type {Lane} */ lane) => this.#drawTrace(lane, channel),
    }));
    const [outputs, inputs] = [2, 1].map((weight) => rows.filter((row) => row.weight === weight));
    const { analysed } = this;
    if (analysed === undefined) return [...outputs, ...inputs];
    const row = {
      weight: 1.6,
      draw: (/** @type {Lane} */ lane) => this.#drawSpectrogram(lane, analysed),
    };
    return outputs.length ? [...outputs, row, ...inputs] : [...inputs, row];
  }

  /**
   * @param {Lane} lane
   * @param {number} index
   */
  #drawTrace(lane, index) {
    const [surface, view, trace] = [this.surface, this.#view, this.#traces[index]];
    const channel = view.signal.channels[index];
    const guide = channel.output ? this.guide : undefined;
    const { millivolts } = channel;
    trace.read(view.signal, index, view, surface.canvas.width, guide?.level);

    const ruled = this.paper && (channel.output || !view.signal.channels.some((it) => it.output));
    const paper =
      ruled && millivolts ? rulePaper(surface, lane, view, trace, millivolts) : undefined;
    if (!paper) this.#drawGrid(lane);
    surface.within(lane, () => {
      if (guide) this.#drawGuide(lane, trace, guide.level);
      surface.use(channel.output ? "output" : "input");
      trace.draw(surface, lane, paper?.reach);
    });

    const title = channel.label + (guide ? `, and its ${guide.label} (dashed)` : "");
    if (paper) return [title, paper.fine ? "small box: 0.04 s, 0.1 mV" : "box: 0.2 s, 0.5 mV"];
    return [title, trace.empty ? "no samples" : `±${amount(trace.reach, channel.unit)}`];
  }

  /**
   * @param {Lane} lane
   * @param {Trace} trace
   * @param {number} level
   */
  #drawGuide(lane, trace, level) {
    const { pen, width } = this.surface;
    this.surface.use("alarm");
    for (const y of [trace.y(level, lane), trace.y(-level, lane)]) {
      for (let x = 0; x < width; x += 10) pen.fillRect(x, Math.round(y), 5, 1);
    }
  }

  /**
   * @param {Lane} lane
   * @param {number} channel
   */
  #drawSpectrogram(lane, channel) {
    const { span, signal } = this.#view;
    if (span * signal.rate > LONGEST_SPECTROGRAM) return ["spectrogram", "zoom in to see it"];
    this.#spectrogram.draw(this.surface, lane, this.#view, channel);
    return [
      `spectrogram of ${signal.channels[channel].label}`,
      `0 to ${this.#spectrogram.topHz} Hz`,
    ];
  }

  /** @param {Lane} lane */
  #drawGrid(lane) {
    this.surface.use("line");
    this.surface.across(lane.top + lane.height);
    for (const time of this.#ticks().times) this.surface.upright(this.#x(time), lane);
  }

  /** A pointer for each flag, unless they would run together, and its words where there is room. */
  #drawFlags() {
    const { surface } = this;
    const { signal, start, stop } = this.#view;
    const inSight = signal.flags.filter(({ time }) => time >= start && time <= stop);
    const flags = [true, false].flatMap((rare) => {
      const some = inSight.filter((flag) => flag.rare === rare);
      return some.length * CLOSEST_FLAGS_PX > surface.width ? [] : some;
    });
    /** @type {[number, number][]} */
    const taken = [];
    for (const { time, text, rare } of flags) {
      const x = this.#x(time);
      surface.use(rare ? "ink" : "dim");
      surface.pen.fill(new Path2D(`M${x - 3.5} ${FLAGS_PX - 7}h7l-3.5 7z`));
      const half = surface.pen.measureText(text).width / 2;
      const middle = Math.max(half, Math.min(x, surface.width - half));
      if (taken.some(([left, right]) => middle + half > left && middle - half < right)) continue;
      taken.push([middle - half - 3, middle + half + 3]);
      surface.write(text, middle, 8, "center");
    }
  }

  /** @param {number} top */
  #drawTimes(top) {
    const { times, digits } = this.#ticks();
    this.surface.use("dim");
    for (const time of times) {
      const [x, text] = [this.#x(time), clock(time, digits)];
      const half = this.surface.pen.measureText(text).width / 2;
      if (x > half && x < this.surface.width - half)
        this.surface.write(text, x, top + 12, "center");
    }
  }

  /** @param {Lane} lane */
  #drawCalipers(lane) {
    if (!this.#view.calipers) return;
    const [left, right] = this.#view.calipers.map((time) => this.#x(time));
    this.surface.use("wash");
    this.surface.pen.fillRect(left, lane.top, right - left, lane.height);
    this.surface.use("ink");
    for (const x of [left, right]) this.surface.upright(x, lane);
    const [pen, bottom] = [this.surface.pen, lane.top + lane.height];
    const half = pen.measureText(this.caption).width / 2 + 8;
    const middle = Math.max(half, Math.min((left + right) / 2, this.surface.width - half));
    pen.fillRect(middle - half, bottom, 2 * half, AXIS_PX);
    this.surface.use("card");
    this.surface.write(this.caption, middle, bottom + AXIS_PX / 2, "center");
  }

  /** Round times to label: beyond a quarter of a minute, they go by the clock. */
  #ticks() {
    const { start, stop, span } = this.#view;
    const least = (span * TICK_PX) / this.surface.width;
    const step =
      least <= 10 ? roundStep(least) : least <= 30 ? 30 : 60 * roundStep(Math.max(1, least / 60));
    const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
    return { times: [...multiples(step, start, stop)], digits };
  }

  /** @param {number} time */
  #x(time) {
    return ((time - this.#view.start) / this.#view.span) * this.surface.width;
  }
}

/**
 * @param {number} size
 * @param {string} unit
 */
function amount(size, unit) {
  const figures = (/** @type {number} */ value) => Number(value.toPrecision(2));
  return unit === FULL_SCALE ? `${figures(100 * size)}% of ${unit}` : `${figures(size)} ${unit}`;
}
