/** A running board: its stream, and all that is known of its state. */

import { loadApp } from "./app.js";
import { PERIOD } from "./frames.js";
import { TICK_MS } from "./link.js";
import { Readings } from "./readings.js";
import { CHANGE, RESET, Timeline } from "./timeline.js";

/** @import {App} from "./app.js" */
/** @import {Message, Samples} from "./frames.js" */
/** @import {Link} from "./link.js" */
/** @import {Hello, Item, Mark} from "./timeline.js" */

const SILENT_TICKS = 2; // frames come 30 times a second or more
const ASK_AGAIN_TICKS = 4; // after lost frames, on a link that is already struggling
const PATIENT_ATTEMPTS = 6; // to join, which take 2 s, before anything is said to be wrong
const MOST_LINES = 20;

/**
 * Wait for a board, however long that takes.
 * @param {Link} link
 * @param {(reason: string) => void} onFailure told why each attempt came to nothing
 * @returns {Promise<Board>}
 */
export async function join(link, onFailure) {
  for (let attempt = 0; ; attempt++) {
    try {
      const hello = await greet(link);
      const app = await loadApp(hello.app);
      const first = await nextSamples(link);
      const board = new Board(link, app, hello, first);
      await board.ready;
      return board;
    } catch (error) {
      if (attempt > PATIENT_ATTEMPTS) onFailure(/** @type {Error} */ (error).message);
      await new Promise((resolve) => setTimeout(resolve, Math.min(100 * attempt, 1000)));
    }
  }
}

/** @param {Link} link */
async function greet(link) {
  const hello = /** @type {Hello} */ (await link.ask("hello"));
  await link.ask("stream", hello.output_step ? "output" : "frames");
  return hello;
}

/**
 * @param {Link} link
 * @returns {Promise<Samples>}
 */
function nextSamples(link) {
  return new Promise((resolve, reject) => {
    link.onMessage = (message) => message.kind === "samples" && resolve(message);
    setTimeout(reject, 20 * TICK_MS, new Error("the board sends no samples"));
  });
}

export class Board {
  /** @type {Set<(item: Item) => void>} Each is given the stream, item by item. */
  sinks = new Set();
  /** @type {Record<string, string>} */
  settings = {};
  /** @type {Record<string, number>} */
  health = {};
  /** @type {string[]} The last lines that the board printed, such as a traceback. */
  lines = [];
  /** False for firmware that cannot say what happened before this page came. */
  tellsPast = true;
  #readings;
  /** Counts silences and resets. What was known before the last of them is not trusted. */
  #breaks = 0;
  #knownAt = { breaks: -1, missing: 0 };
  /** @type {Mark[] | undefined} The marks that have come while the state is being asked for. */
  #meanwhile;
  #silentTicks = 0;
  #ticksSinceAsked = 0;
  #heardAt = performance.now();
  #restartAsked = false;
  #onReady = () => {};

  /**
   * @param {Link} link
   * @param {App} app
   * @param {Hello} hello
   * @param {Samples} first
   */
  constructor(link, app, hello, first) {
    this.link = link;
    this.app = app;
    this.hello = hello;
    this.timeline = new Timeline(app, hello, first);
    this.#readings = new Readings(app.events);
    /** @type {Promise<void>} */
    this.ready = new Promise((resolve) => {
      this.#onReady = resolve;
    });
    link.onMessage = (message) => this.#hear(message);
    this.#hear(first);
    this.#catchUp();
    setInterval(() => this.#tick(), TICK_MS);
  }

  /** Whether frames are coming, and the board's whole state is known. */
  get present() {
    return this.link.open && this.#knownAt.breaks === this.#breaks;
  }

  get silent() {
    return this.#silentTicks > SILENT_TICKS;
  }

  /** The inputs, then the output. */
  get width() {
    return this.timeline.inputs.length + 1;
  }

  /**
   * An event's latest value, or undefined once that is no longer known to be true.
   * @param {string} name
   */
  reading(name) {
    return this.present ? this.#readings.at(name, this.timeline.seconds) : undefined;
  }

  /** Start the app afresh. The sinks have been given the reset mark by the time this is done. */
  async restart() {
    this.#restartAsked = true;
    try {
      await this.link.ask("restart");
      await this.link.ask("get"); // the reply may come before the first samples, but not this one
    } finally {
      this.#restartAsked = false;
    }
  }

  /**
   * Add an item to the stream. A sink that joins meanwhile starts with the next.
   * @param {Item} item
   */
  publish(item) {
    if (item.kind === "mark") {
      this.#meanwhile?.push(item);
      this.#note(item);
    }
    for (const sink of [...this.sinks]) sink(item);
  }

  /** @param {Mark} mark */
  #note(mark) {
    const [name, value] = mark.value.split("=");
    if (mark.name === RESET) this.#readings = new Readings(this.app.events);
    else if (mark.name !== CHANGE) this.#readings.note(mark);
    else if (name in this.settings) this.settings[name] = value;
  }

  /** @param {Message} message */
  #hear(message) {
    if (message.kind === "text") {
      this.lines = [...this.lines, message.text].slice(-MOST_LINES);
    } else if (message.kind === "health") {
      this.health = message.counters;
    } else if (message.kind !== "reply") {
      if (message.kind === "samples" && !this.#fits(message)) return this.#doubt();
      if (message.kind !== "events" && message.sample < this.timeline.due) {
        const away = this.#restartAsked ? 0 : (performance.now() - this.#heardAt) / 1000;
        this.#doubt();
        for (const item of this.timeline.resume(message.sample, away)) this.publish(item);
      }
      this.#silentTicks = 0;
      this.#heardAt = performance.now();
      for (const item of this.timeline.follow(message)) this.publish(item);
    }
  }

  /** @param {Samples} samples */
  #fits({ channels, step }) {
    return step === this.timeline.step && (channels === this.width || channels === 1);
  }

  #doubt() {
    this.#breaks++;
  }

  #tick() {
    this.#ticksSinceAsked++;
    if (++this.#silentTicks === SILENT_TICKS + 1 || !this.link.open) this.#doubt();
    const missedSome = this.#knownAt.missing !== this.link.missing;
    if (!this.present || (missedSome && this.#ticksSinceAsked > ASK_AGAIN_TICKS)) this.#catchUp();
  }

  /** Ask for the whole state. If that fails, the next tick tries again. */
  async #catchUp() {
    if (this.#meanwhile) return;
    const asked = { breaks: this.#breaks, missing: this.link.missing };
    this.#meanwhile = [];
    this.#ticksSinceAsked = 0;
    try {
      if (this.#breaks && !this.present) this.#recognise(await greet(this.link));
      const state = await this.link.ask("get");
      if (asked.breaks !== this.#breaks || this.silent) return;
      this.#adopt(state.settings, state.latest, this.#meanwhile);
      this.#knownAt = asked;
      this.#onReady();
    } catch {
      // The page already says that the board is away.
    } finally {
      this.#meanwhile = undefined;
    }
  }

  /**
   * A board that was flashed meanwhile needs a new page. A recording is safe in its store.
   * @param {Hello} hello
   */
  #recognise(hello) {
    const stream = (/** @type {Hello} */ it) =>
      `${[it.app, it.rate_hz, it.inputs, it.output_step, JSON.stringify(it.labels)]}`;
    if (stream(hello) !== stream(this.hello)) location.reload();
    this.hello = hello;
  }

  /**
   * Take the board's word for its state, but for the `newer` marks that came while it answered.
   * @param {Record<string, string>} settings
   * @param {[kind: number, sample: number, value: number][] | undefined} latest
   * @param {Mark[]} newer
   */
  #adopt(settings, latest, newer) {
    const { timeline } = this;
    const before = this.settings;
    const unwrapped = (latest ?? []).map(([kind, sample, value]) => {
      const laps = Math.round((timeline.due - sample) / PERIOD);
      return timeline.event([sample + laps * PERIOD, kind, value]);
    });
    this.tellsPast = Boolean(latest);
    this.settings = settings;
    if (latest) this.#readings = new Readings(this.app.events);
    for (const mark of [...unwrapped.sort((a, b) => a.time - b.time), ...newer]) this.#note(mark);
    for (const [name, value] of Object.entries(before)) {
      if (settings[name] !== value) this.publish(timeline.change(name, settings[name]));
    }
  }
}
