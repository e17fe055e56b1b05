/** The recording's events: the readings in sight, and a way to step from one event to the next. */

import { box, button, capital, card, element, setPairs } from "../dom.js";
import { inWords } from "../link/app.js";
import { flagFor } from "../plot/signal.js";

/** @import {View} from "../plot/view.js" */
/** @import {File} from "./file.js" */

const MOST_KINDS = 30;

export class Events {
  #file;
  #view;
  #levels;
  #readings = element("dl", { className: "chips" });

  /**
   * @param {File} file
   * @param {View} view
   */
  constructor(file, view) {
    this.#file = file;
    this.#view = view;
    this.#levels = file.marks.filter((mark) => !flagFor(mark, file.shown.get(mark.name)));
    /** @type {Map<string, number[]>} The times of the flags with each text. */
    const kinds = new Map();
    for (const { text, time } of file.flags) {
      if (!kinds.has(text)) kinds.set(text, []);
      kinds.get(text)?.push(time);
    }
    const rows = [...kinds].slice(0, MOST_KINDS).map(([text, times]) => this.#row(text, times));
    this.node = card("Events", this.#readings, element("ul", { className: "takes" }, ...rows));
    this.node.hidden = !file.marks.length;
  }

  /** Show the last value in sight of each level, such as the heart rate. */
  update() {
    const { start, stop } = this.#view;
    const inSight = this.#levels.filter(({ time }) => time >= start && time <= stop);
    const latest = new Map(inSight.map(({ name, value }) => [this.#file.shown.get(name), value]));
    const pairs = [...latest].flatMap(([shown, value]) =>
      shown ? [[shown.label, inWords(shown, value)]] : [],
    );
    setPairs(this.#readings, pairs.sort());
  }

  /**
   * @param {string} text
   * @param {number[]} times in order
   */
  #row(text, times) {
    const view = this.#view;
    const go = (/** @type {number} */ way) => {
      const beyond = times.filter((time) => way * (time - view.timeAt(0.5)) > view.span / 1000);
      const time = beyond.at(way > 0 ? 0 : -1);
      if (time !== undefined) view.look(time - view.span / 2);
    };
    const [back, on] = [button("‹", () => go(-1)), button("›", () => go(1))];
    [back.ariaLabel, on.ariaLabel] = [`Previous ${text}`, `Next ${text}`];
    const count = element(
      "span",
      { className: "hint" },
      times.length > 1 ? ` × ${times.length}` : "",
    );
    return element("li", {}, box("", capital(text), count), back, on);
  }
}
