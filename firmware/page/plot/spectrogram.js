/** Level against time and frequency. Each column is transformed once, as it comes into sight. */

import { element } from "../dom.js";
import { decibels, Fourier, powerOfTwo, SILENT_DB } from "./fourier.js";

/** @import {Lane, Surface} from "./surface.js" */
/** @import {View} from "./view.js" */

const AUDIO_HZ = 4000;
const AUDIO_TOP_HZ = 1000; // heart sounds and murmurs lie below this
const AUDIO_WINDOW_S = 0.032; // short enough to part S1 from a murmur that follows it
const WINDOW_S = 0.5;
const RANGE_DB = 50;
const COLUMNS = 400;

// From quiet to loud. It only ever gets lighter, so it reads the same without colour vision.
const SHADES = [
  [12, 14, 32],
  [58, 28, 104],
  [160, 48, 116],
  [238, 112, 70],
  [253, 236, 170],
];
const PALETTE = new Uint32Array(
  Uint8Array.from({ length: 4 * 256 }, (_, at) => {
    const place = ((at >> 2) / 256) * (SHADES.length - 1);
    const [from, to] = [0, 1].map((next) => SHADES[Math.floor(place) + next][at % 4] ?? 255);
    return from + (place % 1) * (to - from);
  }).buffer,
);

export class Spectrogram {
  #fourier;
  #image;
  #canvas;
  /** @type {Map<number, Float32Array>} Levels in dB, by the column's place in the whole signal. */
  #columns = new Map();
  #columnsAreOf = "";

  /** @param {number} rate */
  constructor(rate) {
    const audio = rate >= AUDIO_HZ;
    const length = Math.max(8, Math.round(rate * (audio ? AUDIO_WINDOW_S : WINDOW_S)));
    this.topHz = audio ? AUDIO_TOP_HZ : rate / 2;
    this.#fourier = new Fourier(length, powerOfTwo(1.25 * length));
    const height = Math.round((this.topHz / rate) * this.#fourier.size);
    this.#image = new ImageData(COLUMNS + 1, height);
    this.#canvas = element("canvas", { width: COLUMNS + 1, height });
  }

  /**
   * @param {Surface} surface
   * @param {Lane} lane
   * @param {View} view
   * @param {number} channel
   */
  draw({ pen, width }, lane, view, channel) {
    const first = Math.floor((view.start / view.span) * COLUMNS);
    this.#transform(view, channel, first);
    let loudest = SILENT_DB + RANGE_DB;
    for (const levels of this.#columns.values()) {
      for (const level of levels) if (level > loudest) loudest = level;
    }
    const { height } = this.#image;
    const pixels = new Uint32Array(this.#image.data.buffer).fill(PALETTE[0]);
    for (const [column, levels] of this.#columns) {
      for (let bin = 0; bin < height; bin++) {
        const shade = 255 * (1 + (levels[bin] - loudest) / RANGE_DB);
        if (shade > 0)
          pixels[(height - 1 - bin) * (COLUMNS + 1) + column - first] = PALETTE[shade | 0];
      }
    }
    this.#canvas.getContext("2d")?.putImageData(this.#image, 0, 0);
    const left = (first / COLUMNS - view.start / view.span) * width;
    pen.drawImage(this.#canvas, left, lane.top, width * (1 + 1 / COLUMNS), lane.height);
  }

  /**
   * Hold the columns from `first` on, as far as their samples are at hand, and no others.
   * @param {View} view
   * @param {number} channel
   * @param {number} first
   */
  #transform({ signal, span }, channel, first) {
    const kept = this.#columnsAreOf === `${[channel, span]}` ? this.#columns : new Map();
    this.#columns = new Map();
    this.#columnsAreOf = `${[channel, span]}`;
    const { length } = this.#fourier;
    for (let column = first; column <= first + COLUMNS; column++) {
      const start = Math.round(((column + 0.5) * span * signal.rate) / COLUMNS - length / 2);
      let levels = kept.get(column);
      if (!levels) {
        const segment = signal.samples(channel, start, start + length);
        levels = segment && this.#fourier.power(segment, this.#image.height).map(decibels);
      }
      if (levels) this.#columns.set(column, levels);
    }
  }
}
