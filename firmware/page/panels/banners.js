/** What is wrong, in plain words, for as long as it is wrong. */

import { capital, element, setRows } from "../dom.js";
import { lookUp } from "../link/app.js";
import { DROPPED, LOST } from "../link/timeline.js";

/** @import {Board} from "../link/board.js" */

/** @typedef {{text: string, level: "alarm" | "warning" | "note"}} Banner */

const LINGER_MS = 5000; // for trouble that is over in a moment
const BUSY_PERMILLE = 950;
const TROUBLES = {
  [LOST]: "The board cannot keep up, and is losing samples.",
  [DROPPED]:
    "Samples are being lost on their way here. Try another cable, or close other programs.",
  clipped: "The signal is too large, and its peaks are cut off. Lower the amplifier's gain.",
};
export const NO_LINK =
  "Not connected. Still trying. If biohush was started again, open its new address.";
const NO_BOARD =
  "The board has gone quiet. Check its cable; this page will carry on when it is back.";
const POOR_LINK = "The link is poor, so the board is sending only its output, and no raw inputs.";
const SLOW_LINE = "This board's line is slow, so it sends only its output, and no raw inputs.";
const NO_WIFI =
  "Not connected. Still trying. Check that the board is on, and that this device is on its network.";
const WEAK_WIFI =
  "Samples are being lost on their way here. Move closer to the board or its router.";
const OUSTED = "Another viewer has taken over the board. Reload this page to take it back.";
const ON_USB =
  "The board is on USB power. Unless that is a battery, or comes through a USB isolator, it is not isolated: keep it off people.";
const NO_PAST =
  "This firmware cannot tell of an electrode that came off before you joined. Flash it again.";

export class Banners {
  node = element("div", { className: "banners", role: "alert" });
  /** @type {Board | undefined} */
  #board;
  /** @type {Map<string, number>} When each passing trouble was last seen. */
  #passing = new Map();
  /** @type {number | undefined} */
  #clipped;

  /** @param {Board} board */
  watch(board) {
    this.#board = board;
    board.sinks.add((item) => {
      if (item.kind !== "gap" || !board.present) return;
      const weak = board.link.radio && item.cause === DROPPED;
      this.say(weak ? WEAK_WIFI : (lookUp(TROUBLES, item.cause) ?? ""));
    });
  }

  /**
   * Show a warning for a few seconds.
   * @param {string} text
   */
  say(text) {
    this.#passing.set(text, performance.now());
  }

  /**
   * Wait for a command, and say why if it fails.
   * @param {Promise<unknown>} command
   * @returns {Promise<boolean>} whether it was carried out
   */
  async report(command) {
    try {
      await command;
      return true;
    } catch (error) {
      this.say(`${capital(/** @type {Error} */ (error).message)}.`);
      return false;
    }
  }

  update() {
    /** @type {Banner[]} */
    const banners = this.#board ? [...this.#ofBoard(this.#board)] : [];
    for (const [text, seenAt] of this.#passing) {
      if (performance.now() - seenAt > LINGER_MS) this.#passing.delete(text);
      else banners.push({ text, level: "warning" });
    }
    setRows(this.node, banners, ({ text, level }) => element("p", { className: level }, text));
  }

  /**
   * @param {Board} board
   * @returns {Generator<Banner>}
   */
  *#ofBoard(board) {
    const { link, health, hello } = board;
    if (link.ousted) {
      yield { text: OUSTED, level: "alarm" };
    } else if (!link.open || (link.radio && board.silent && !link.restarting)) {
      yield { text: link.radio ? NO_WIFI : NO_LINK, level: "alarm" };
    } else if (board.silent) {
      const said = board.lines.length ? ` It last said: ${board.lines.at(-1)}` : "";
      yield link.restarting
        ? { text: "The app is restarting…", level: "note" }
        : { text: NO_BOARD + said, level: "alarm" };
    }
    if (!board.present) return;
    if (link.radio?.usb_power) yield { text: ON_USB, level: "warning" };
    for (const { name, alarms } of board.app.events) {
      const text = lookUp(alarms, board.reading(name) ?? "");
      if (text) yield { text, level: "alarm" };
    }
    if (!board.timeline.inputs.length) yield { text: SLOW_LINE, level: "note" };
    else if (board.timeline.alone) yield { text: POOR_LINK, level: "warning" };
    if (health.clipped > (this.#clipped ?? Infinity)) this.say(TROUBLES.clipped);
    this.#clipped = health.clipped;
    if (health.load_permille > BUSY_PERMILLE) {
      yield { text: "The board is working at its limit, and may lose samples.", level: "warning" };
    }
    if (hello.warning) {
      const note = hello.warning.match(/^note:\s*(.*)/)?.[1];
      yield { text: capital(note ?? hello.warning), level: note ? "note" : "warning" };
    }
    if (!board.tellsPast) yield { text: NO_PAST, level: "note" };
  }
}
