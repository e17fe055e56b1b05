/** Which stretch of a signal is in sight, in seconds. */

/** @import {Signal} from "./signal.js" */

const FEWEST_SAMPLES = 16;

export class View {
  start = 0;
  /** @type {[number, number] | undefined} The times of the calipers' legs, while they are out. */
  calipers;
  onChange = () => {};

  /**
   * @param {Signal} signal
   * @param {number} span
   * @param {number} widest
   */
  constructor(signal, span, widest) {
    this.signal = signal;
    this.widest = widest;
    this.span = Math.min(span, widest);
  }

  get stop() {
    return this.start + this.span;
  }

  /**
   * Look at this stretch, or as near to it as the signal allows.
   * @param {number} start
   */
  look(start, span = this.span) {
    const { first, end, rate } = this.signal;
    this.span = this.#allowed(span);
    this.start = Math.max(first / rate, Math.min(start, end / rate - this.span));
    this.onChange();
  }

  /** @param {number} spans */
  scroll(spans) {
    this.look(this.start + spans * this.span);
  }

  /**
   * @param {number} factor on the span
   * @param {number} fixed the share of the way across that stays where it is
   */
  zoom(factor, fixed = 0.5) {
    const span = this.#allowed(this.span * factor);
    this.look(this.start + fixed * (this.span - span), span);
  }

  /** @param {number} share of the way across */
  timeAt(share) {
    return this.start + share * this.span;
  }

  /** @param {[number, number] | undefined} legs */
  measure(legs) {
    this.calipers = legs;
    this.onChange();
  }

  /** @param {number} span */
  #allowed(span) {
    return Math.min(Math.max(span, FEWEST_SAMPLES / this.signal.rate), this.widest);
  }
}
