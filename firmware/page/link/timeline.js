/** One unbroken run of time, made from frames that may be lost and a board that may restart. */

/** @import {App} from "./app.js" */
/** @import {Change, EventRecord, Events, Samples} from "./frames.js" */

/**
 * @typedef {{version: string, app: string, rate_hz: number, inputs: string[], warning?: string,
 *   front_end?: string, counts_per_mv?: number, output_step?: number,
 *   labels: Record<string, string[]>}} Hello
 * @typedef {{kind: "block", sample: number, data: Int16Array, alone: boolean}} Block
 *   If the output came `alone`, zeros stand for the inputs.
 * @typedef {{kind: "gap", sample: number, length: number, cause: string}} Gap
 * @typedef {{kind: "mark", time: number, name: string, value: string}} Mark `time` is in seconds.
 * @typedef {Block | Gap | Mark} Item Blocks and gaps follow one another exactly.
 */

// The marks and gaps of a recording, as docs/monitor.md lists them.
export const CHANGE = "change";
export const NOTE = "note";
export const OUTPUT_ONLY = "output_only";
export const RESET = "reset";
export const LOST = "lost"; // on the board, whose app skipped them
export const DROPPED = "dropped"; // on the way here

export class Timeline {
  /** Whether the output is coming without the inputs. */
  alone = false;
  #app;
  #hello;
  /** The board's sample at which this timeline began, had the board never restarted. */
  #origin;

  /**
   * @param {App} app
   * @param {Hello} hello
   * @param {Samples} first
   */
  constructor(app, hello, first) {
    this.#app = app;
    this.#hello = hello;
    this.#origin = first.sample;
    /** The board's next sample. */
    this.due = first.sample;
    /** A slow link sends only one sample in so many. */
    this.step = first.step;
    this.rate = hello.rate_hz / first.step;
    /** There are none where the line is too slow, and the output alone was asked for. */
    this.inputs = first.channels === 1 && first.step === hello.output_step ? [] : hello.inputs;
  }

  /** Samples so far, at `rate`. */
  get length() {
    return this.#place(this.due);
  }

  get seconds() {
    return this.length / this.rate;
  }

  /**
   * @param {Samples | Events | Change} message
   * @returns {Generator<Item>}
   */
  *follow(message) {
    if (message.kind === "events") {
      yield* message.records.map((record) => this.event(record));
      return;
    }
    yield* this.#skipTo(message.sample, DROPPED);
    if (message.kind === "samples") {
      yield* this.#block(message);
    } else if (message.name === LOST) {
      yield* this.#skipTo(message.sample + Number(message.value), LOST);
    } else {
      yield this.change(message.name, message.value);
    }
  }

  /**
   * The board's clock has gone back to `sample`, after it was away for `seconds`.
   * @param {number} sample
   * @param {number} seconds
   * @returns {Generator<Item>}
   */
  *resume(sample, seconds) {
    yield* this.#skipTo(this.due + Math.round(seconds * this.rate) * this.step, DROPPED);
    this.#origin += sample - this.due;
    this.due = sample;
    yield this.mark(RESET, "");
  }

  /**
   * @param {string} name
   * @param {string} value
   * @param {number} sample the board's
   * @returns {Mark}
   */
  mark(name, value, sample = this.due) {
    return { kind: "mark", time: (sample - this.#origin) / this.#hello.rate_hz, name, value };
  }

  /**
   * @param {string} name
   * @param {string | null} value null for an action
   */
  change(name, value) {
    return this.mark(CHANGE, value === null ? name : `${name}=${value}`);
  }

  /** @param {EventRecord} record */
  event([sample, kind, value]) {
    const event = this.#app.events[kind];
    if (!event) return this.mark(`event_${kind}`, `${value}`, sample); // from newer firmware
    const label = this.#hello.labels[event.labels ?? ""]?.[value];
    return this.mark(event.name, label ?? `${value / 10 ** event.digits}`, sample);
  }

  /**
   * @param {Samples} message
   * @returns {Generator<Item>}
   */
  *#block({ sample, span, channels, data }) {
    const alone = channels === 1;
    if (alone !== this.alone) {
      this.alone = alone;
      yield this.mark(OUTPUT_ONLY, `${Number(alone)}`);
    }
    const width = this.inputs.length + 1;
    const rows = alone ? new Int16Array(width * data.length) : data;
    if (alone) for (const [n, value] of data.entries()) rows[(n + 1) * width - 1] = value;
    this.due += span;
    yield { kind: "block", sample: this.#place(sample), data: rows, alone };
  }

  /** @param {number} sample the board's */
  #place(sample) {
    return Math.floor((sample - this.#origin) / this.step);
  }

  /**
   * @param {number} sample the board's
   * @param {string} cause
   * @returns {Generator<Gap>}
   */
  *#skipTo(sample, cause) {
    if (sample <= this.due) return;
    const start = this.length;
    this.due = sample;
    yield { kind: "gap", sample: start, length: this.length - start, cause };
  }
}
