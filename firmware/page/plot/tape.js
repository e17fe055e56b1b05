/** The last minutes of a live stream, as a signal to draw. */

/** @import {Channel, Flag, Signal} from "./signal.js" */

const KEPT_S = 120;
const SPARE_S = 30; // once this is used up too, the kept part is moved to the front
const MOST_FLAGS = 2000;

/** @implements {Signal} */
export class Tape {
  first = 0;
  end = 0;
  /** @type {Flag[]} */
  flags = [];
  #tracks;

  /**
   * @param {number} rate
   * @param {Channel[]} channels
   */
  constructor(rate, channels) {
    this.rate = rate;
    this.channels = channels;
    this.#tracks = channels.map(() => new Float32Array(Math.ceil((KEPT_S + SPARE_S) * rate)));
  }

  /**
   * @param {Int16Array} rows
   * @param {number[]} scales a factor for each channel
   */
  add(rows, scales) {
    const width = this.#tracks.length;
    const count = rows.length / width;
    const at = this.#extend(count);
    for (const [channel, track] of this.#tracks.entries()) {
      for (let n = 0; n < count; n++) track[at + n] = rows[n * width + channel] * scales[channel];
    }
  }

  /** @param {number} count */
  skip(count) {
    const at = Math.max(0, this.#extend(count));
    for (const track of this.#tracks) track.fill(NaN, at, this.end - this.first);
  }

  /** @param {Flag} flag */
  flag(flag) {
    if (this.flags.push(flag) > MOST_FLAGS) this.flags.shift();
  }

  /** A copy that stays as it is, however long a person takes over it. */
  frozen() {
    const copy = new Tape(this.rate, this.channels);
    for (const [channel, track] of this.#tracks.entries()) copy.#tracks[channel].set(track);
    return Object.assign(copy, { first: this.first, end: this.end, flags: [...this.flags] });
  }

  /** @type {Signal["points"]} */
  points(channel, start, stop) {
    const [from, to] = [Math.max(start, this.first), Math.min(stop, this.end)];
    const values = this.#tracks[channel].subarray(from - this.first, Math.max(0, to - this.first));
    return { values, start: from, step: 1 };
  }

  /** @type {Signal["samples"]} */
  samples(channel, start, stop) {
    if (start < this.first || stop > this.end) return;
    return this.#tracks[channel].subarray(start - this.first, stop - this.first);
  }

  /**
   * Make room for more samples, and return their place in the tracks.
   * @param {number} count
   */
  #extend(count) {
    this.end += count;
    if (this.end - this.first > this.#tracks[0].length) {
      const dropped = this.end - this.first - Math.ceil(KEPT_S * this.rate);
      for (const track of this.#tracks) track.copyWithin(0, dropped);
      this.first += dropped;
    }
    return this.end - count - this.first;
  }
}
