/** The board's load and losses, folded away: a banner speaks up if they matter. */

import { element, fold, setPairs, setText } from "../dom.js";
import { DROPPED, LOST } from "../link/timeline.js";

/** @import {Board} from "../link/board.js" */

export class Diagnostics {
  #board;
  #missing = new Map([LOST, DROPPED].map((cause) => [cause, 0]));
  #pairs = element("dl", { className: "table" });
  #said = element("pre");
  #keys = element("dl", { className: "table" });
  #details = fold("Load and losses", this.#pairs, this.#said);
  node = element("section", { className: "card" }, this.#details, fold("Keys", this.#keys));

  /**
   * @param {Board} board
   * @param {string[][]} keys each key, and what it does
   */
  constructor(board, keys) {
    this.#board = board;
    setPairs(this.#keys, keys);
    board.sinks.add((item) => {
      if (item.kind === "gap")
        this.#missing.set(item.cause, item.length + (this.#missing.get(item.cause) ?? 0));
    });
  }

  update() {
    if (!this.#details.open) return;
    const { health, hello, timeline, lines, present } = this.#board;
    const reported = [
      ["Processor load", `${Math.round(health.load_permille / 10)}%`],
      ["Free memory", `${Math.floor(health.heap_free / 1000)} kB`],
      ["Late blocks", `${health.late}`],
      ["Clipped samples", `${health.clipped}`],
    ];
    setPairs(this.#pairs, [
      ["Firmware", hello.version],
      ["Samples a second", `${timeline.rate}`],
      ...(present && "late" in health ? reported : []),
      ["Samples lost on the board", `${this.#missing.get(LOST)}`],
      ["Samples lost on the way", `${this.#missing.get(DROPPED)}`],
    ]);
    setText(this.#said, lines.join("\n"));
  }
}
