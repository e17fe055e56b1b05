/** One recording as it is made. What arrives is stored at once, so a closed tab loses none of it. */

import { OUTPUT_ONLY } from "../link/timeline.js";
import { readParts, storeTake } from "./store.js";

/** @import {Board} from "../link/board.js" */
/** @import {Item} from "../link/timeline.js" */
/** @import {Take} from "./store.js" */

const CAPTURE_FORMAT = "1";

export class Recorder {
  /** @type {Take} */
  take;
  /** @type {Error | undefined} Why the browser stopped storing. The rest is held in memory. */
  failure;
  #board;
  #origin;
  #parts = 0;
  /** @type {Item[]} */
  #waiting = [];
  /** @type {Map<number, Item[]>} The parts that are not known to be in the store, by number. */
  #unstored = new Map();
  #sink = (/** @type {Item} */ item) => this.#add(item);

  /**
   * Record from this sample on, with the marks that docs/monitor.md lists.
   * @param {Board} board
   * @param {boolean} restarted whether the app has started afresh just now
   */
  constructor(board, restarted) {
    const { hello, timeline, settings, app } = board;
    this.#board = board;
    this.#origin = timeline.length;
    this.take = {
      started: Date.now(),
      app: hello.app,
      names: [...timeline.inputs, "output"],
      boardRate: hello.rate_hz,
      step: timeline.step,
      perMv: hello.counts_per_mv,
      length: 0,
      saved: false,
    };
    const states = app.events.filter((event) => event.is_state);
    const optional = [
      ["front_end", hello.front_end ?? ""],
      ["counts_per_mv", `${hello.counts_per_mv || ""}`],
      [OUTPUT_ONLY, timeline.alone ? "1" : ""],
      ...states.map(({ name }) => [name, board.reading(name) ?? ""]),
    ];
    const opening = [
      ["biohush_capture", CAPTURE_FORMAT],
      ["firmware", hello.version],
      ["app", hello.app],
      ...timeline.inputs.map((name) => ["input", name]),
      ...Object.entries(settings).map(([name, value]) => ["setting", `${name}=${value}`]),
      ["start", restarted ? "restart" : "running"],
      ["rate_hz", `${timeline.rate}`],
      ["step", `${timeline.step}`],
      ...optional.filter(([, value]) => value),
    ];
    for (const [name, value] of opening) this.#add(timeline.mark(name, value));
    board.sinks.add(this.#sink);
  }

  /** Stop, and give every item. */
  async finish() {
    this.#board.sinks.delete(this.#sink);
    this.#store();
    const unstored = new Map(this.#unstored);
    const stored = await readParts(this.take).catch(() => []);
    return Array.from(
      { length: this.#parts },
      (_, number) => unstored.get(number) ?? stored[number],
    ).flat();
  }

  /** @param {Item} item */
  #add(item) {
    const { timeline } = this.#board;
    const timed =
      item.kind === "mark"
        ? { ...item, time: Math.max(0, item.time - this.#origin / timeline.rate) }
        : { ...item, sample: item.sample - this.#origin };
    this.take.length = timeline.length - this.#origin;
    // All that one message of the socket brings goes in one part.
    if (this.#waiting.push(timed) === 1) queueMicrotask(() => this.#store());
  }

  #store() {
    const part = { number: this.#parts, items: this.#waiting.splice(0) };
    if (!part.items.length) return;
    this.#unstored.set(this.#parts++, part.items);
    if (this.failure) return;
    storeTake(this.take, part).then(
      () => this.failure || this.#unstored.delete(part.number),
      (error) => {
        this.failure ??= error ?? new Error("it was refused");
      },
    );
  }
}
