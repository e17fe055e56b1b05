/** One channel's wave: fitting it to its lane, and drawing it. */

/** @import {Points, Signal} from "./signal.js" */
/** @import {Lane, Surface} from "./surface.js" */

const PEN_PX = 1.4;
const JOINED_BELOW = 1; // samples a column; with more, each column is a bar from least to greatest
const HAIRLINE_FROM = 0.25;
const ROOM = 1.25; // the range is this much larger than the wave, when it is fitted
const EMPTIEST = 0.4; // a wave that fills less of its range than this is fitted again
const SMALLEST_RANGE = 1e-12;

export class Trace {
  /** The value at the middle of the lane, and how far the lane reaches either way. */
  middle = 0;
  reach = 0;
  /** Whether nothing but a gap was last read. */
  empty = true;
  /** @type {Points} */
  #points = { values: new Float32Array(0), start: 0, step: 1 };
  #lows = new Float32Array(0);
  #highs = new Float32Array(0);
  #start = 0;
  #perColumn = 1;

  /**
   * Find the extremes in each of so many columns, and fit the range to them.
   * @param {Signal} signal
   * @param {number} channel
   * @param {{start: number, span: number}} stretch in seconds
   * @param {number} columns
   * @param {number} atLeast a level that must stay in sight on both sides of zero
   */
  read(signal, channel, stretch, columns, atLeast = 0) {
    const perColumn = (stretch.span * signal.rate) / columns;
    let start = stretch.start * signal.rate;
    // A column keeps its samples as the wave scrolls, or peaks would shimmer.
    if (perColumn >= JOINED_BELOW) start = Math.round(start / perColumn) * perColumn;
    const stop = Math.ceil(start + perColumn * columns) + 1;
    this.#points = signal.points(channel, Math.floor(start), stop, perColumn);
    this.#start = start;
    this.#perColumn = perColumn;
    if (this.#lows.length !== columns) {
      this.#lows = new Float32Array(columns);
      this.#highs = new Float32Array(columns);
    }

    const { values, step } = this.#points;
    const placeOf = (/** @type {number} */ column) =>
      Math.floor((start + column * perColumn - this.#points.start) / step);
    let [least, greatest] = atLeast ? [-atLeast, atLeast] : [Infinity, -Infinity];
    for (let column = 0; column < columns; column++) {
      let [low, high] = [Infinity, -Infinity];
      // Each column shares its last point with the next, which joins them.
      const last = Math.min(placeOf(column + 1), values.length - 1);
      for (let at = Math.max(0, placeOf(column)); at <= last; at++) {
        if (values[at] < low) low = values[at];
        if (values[at] > high) high = values[at];
      }
      this.#lows[column] = low;
      this.#highs[column] = high;
      least = Math.min(least, low);
      greatest = Math.max(greatest, high);
    }
    this.empty = least > greatest;
    if (!this.empty) this.#fit(least, greatest);
  }

  /**
   * The height on the surface of a value.
   * @param {number} value
   * @param {Lane} lane
   */
  y(value, { top, height }, reach = this.reach) {
    return top + (height / 2) * (1 - (value - this.middle) / reach);
  }

  /**
   * Draw what was last read, in the colour in use.
   * @param {Surface} surface
   * @param {Lane} lane
   */
  draw({ pen, width }, lane, reach = this.reach) {
    const pitch = width / this.#lows.length;
    if (this.#perColumn >= JOINED_BELOW) {
      for (let column = 0; column < this.#lows.length; column++) {
        const top = this.y(this.#highs[column], lane, reach);
        const bottom = this.y(this.#lows[column], lane, reach);
        if (top <= bottom)
          pen.fillRect(column * pitch, top - PEN_PX / 2, PEN_PX, bottom - top + PEN_PX);
      }
      return;
    }
    const { values, start, step } = this.#points;
    pen.beginPath();
    for (let at = 0; at < values.length; at++) {
      const x = (pitch * (start + at * step - this.#start)) / this.#perColumn;
      if (Number.isNaN(values[at - 1])) pen.moveTo(x, this.y(values[at], lane, reach));
      else pen.lineTo(x, this.y(values[at], lane, reach));
    }
    // A hairline is many times quicker to paint than a wider line, and a busy wave needs no more.
    pen.lineWidth = this.#perColumn > HAIRLINE_FROM ? pitch : PEN_PX;
    pen.lineJoin = "bevel";
    pen.stroke();
  }

  /**
   * The range stays as it is while it suits, so that the wave does not breathe.
   * @param {number} least
   * @param {number} greatest
   */
  #fit(least, greatest) {
    const half = (greatest - least) / 2;
    const inside = least >= this.middle - this.reach && greatest <= this.middle + this.reach;
    if (inside && half > EMPTIEST * this.reach) return;
    this.middle = least + half;
    this.reach = half > SMALLEST_RANGE ? ROOM * half : 1;
  }
}
