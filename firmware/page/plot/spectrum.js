/** The spectra of the first input and the output, by Welch's method: where the hum went. */

import { decibels, Fourier, powerOfTwo } from "./fourier.js";
import { multiples } from "./paper.js";
import { roundStep, Surface } from "./surface.js";

/** @import {View} from "./view.js" */

const SECONDS = 4; // up to the right edge of the view
const MOST_BINS = 1024;
const FLOOR_DB = -120;
const AXIS_PX = 20;

export class Spectrum {
  #view;
  #fourier;
  #surface = new Surface("spectrum", "Spectra of the input and the output", () => this.draw());
  node = this.#surface.canvas;

  /** @param {View} view */
  constructor(view) {
    const size = Math.min(powerOfTwo(view.signal.rate), 2 * MOST_BINS);
    this.#view = view;
    this.#fourier = new Fourier(size, size);
  }

  draw() {
    const surface = this.#surface;
    if (!this.node.offsetParent || !surface.clear()) return;
    const { pen, width } = surface;
    const { channels, rate } = this.#view.signal;
    const lane = { top: 0, height: surface.height - AXIS_PX };
    for (const hz of multiples(roundStep((35 * rate) / width), 1, 0.47 * rate)) {
      surface.use("line");
      surface.upright((2 * hz * width) / rate, lane);
      surface.use("dim");
      surface.write(`${hz} Hz`, (2 * hz * width) / rate, lane.height + AXIS_PX / 2, "center");
    }
    for (const level of multiples(40, FLOOR_DB, -1)) {
      surface.use("line");
      surface.across((level / FLOOR_DB) * lane.height);
      surface.use("dim");
      surface.write(`${level} dB`, 0, (level / FLOOR_DB) * lane.height - 8);
    }
    for (const [row, channel] of [...new Set([0, channels.length - 1])].entries()) {
      const levels = this.levels(channel);
      surface.use(channels[channel].output ? "output" : "input");
      surface.write(channels[channel].label, width, 10 + 16 * row, "right");
      pen.beginPath();
      for (const [bin, level] of levels.entries()) {
        pen.lineTo((bin / levels.length) * width, Math.min(level / FLOOR_DB, 1) * lane.height);
      }
      pen.lineWidth = 1 + row / 2;
      pen.stroke();
    }
  }

  /**
   * A segment that holds a gap is left out: its edges would smear a line across the whole band.
   * @param {number} channel
   */
  levels(channel) {
    const { signal, stop } = this.#view;
    const { size } = this.#fourier;
    const end = Math.min(Math.round(stop * signal.rate), signal.end);
    const sum = new Float32Array(size / 2);
    let count = 0;
    for (let start = end - size; start > end - SECONDS * signal.rate; start -= size / 2) {
      const segment = signal.samples(channel, start, start + size);
      const power = segment && this.#fourier.power(segment, sum.length);
      if (!power || Number.isNaN(power[0])) continue;
      for (const [bin, value] of power.entries()) sum[bin] += value;
      count++;
    }
    return sum.map((total) => decibels(total / count));
  }
}
