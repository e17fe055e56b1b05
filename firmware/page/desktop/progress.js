/** A person's share of right answers, day by day. */

import { Surface } from "../plot/surface.js";

/** @typedef {[day: string, percent: number][]} Days */

const DAY_MS = 86_400_000;
const MARGIN_PX = { left: 40, right: 24, top: 30, bottom: 24 };
const DATE_PX = 64;

export class Progress {
  #surface = new Surface("progress", "The share of right answers on each day", () => this.#draw());
  node = this.#surface.canvas;
  /** @type {Days} */
  #all = [];
  /** @type {Days} */
  #target = [];

  /**
   * @param {Days} all
   * @param {Days} target
   */
  show(all, target) {
    [this.#all, this.#target] = [all, target];
    this.#draw();
  }

  #draw() {
    const surface = this.#surface;
    if (!surface.clear()) return;
    const { left, right, top, bottom } = MARGIN_PX;
    const { pen } = surface;
    const [width, height] = [surface.width - left - right, surface.height - top - bottom];
    const times = this.#all.map(([day]) => Date.parse(day));
    const [first, last] = [times[0] - DAY_MS / 2, (times.at(-1) ?? 0) + DAY_MS / 2];
    const x = (/** @type {string} */ day) =>
      left + (width * (Date.parse(day) - first)) / (last - first);
    const y = (/** @type {number} */ percent) => top + height * (1 - percent / 100);

    for (const percent of [0, 50, 100]) {
      surface.use("line");
      pen.fillRect(left, Math.round(y(percent)), width + right, 1);
      surface.use("dim");
      surface.write(`${percent}%`, left - 6, y(percent), "right");
    }
    let labelledAt = Infinity;
    for (const [day] of [...this.#all].reverse()) {
      if (labelledAt - x(day) < DATE_PX) continue;
      labelledAt = x(day);
      const date = new Date(day).toLocaleDateString([], {
        day: "numeric",
        month: "short",
        timeZone: "UTC",
      });
      surface.write(date, labelledAt, top + height + 15, "center");
    }

    // The two lines differ in their points' shapes, as well as in colour.
    for (const [days, colour, symbol, name, at] of /** @type {const} */ ([
      [this.#all, "input", "■", "all activities", left],
      [this.#target, "output", "●", "this target", left + 110],
    ])) {
      surface.use(colour);
      surface.write(`${symbol} ${name}`, at, 8);
      pen.beginPath();
      for (const [day, percent] of days) {
        pen.lineTo(x(day), y(percent));
        surface.write(symbol, x(day), y(percent), "center");
      }
      pen.lineWidth = 2;
      pen.stroke();
    }
  }
}
