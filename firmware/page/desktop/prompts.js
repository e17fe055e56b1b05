/** The prompts of `biohush speech record`, large enough to read from a chair. */

import { button, element, hint, setText } from "../dom.js";

/**
 * @typedef {{text: string, act: boolean, left_s: number, length_s: number, made: number,
 *   total: number}} Prompt
 */

export class Prompts {
  #text = element("strong", { role: "status" }, "Sit comfortably, and relax your face");
  #time = element("progress", { ariaLabel: "Time left", hidden: true });
  #count = hint();

  /** @param {() => void} onStart */
  constructor(onStart) {
    this.start = button("Start", onStart, "primary");
    this.node = element(
      "section",
      { className: "card prompt" },
      this.#text,
      this.#time,
      this.#count,
      this.start,
    );
  }

  /** @param {{total: number}} session */
  invite({ total }) {
    setText(
      this.#count,
      `You will be asked for ${total} attempts. Follow each prompt as it comes.`,
    );
  }

  /** @param {Prompt} prompt */
  show({ text, act, left_s, length_s, made, total }) {
    setText(this.#text, text);
    setText(this.#count, `${made} of ${total} attempts recorded`);
    Object.assign(this.#time, { hidden: false, value: left_s / length_s });
    this.start.hidden = true;
    this.node.classList.toggle("now", act);
  }

  /** @param {{made: number}} session */
  finish({ made }) {
    this.show({
      text: "All done. Thank you!",
      act: false,
      left_s: 0,
      length_s: 1,
      made,
      total: made,
    });
    this.#time.hidden = true;
  }
}
