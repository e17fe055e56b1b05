/** Arming and disarming the trigger, for any app that drives the trigger pin. */

import { box, button, element, hint, setText } from "../dom.js";
import { inWords } from "../link/app.js";
import { TICK_MS } from "../link/link.js";
import { CHANGE, RESET } from "../link/timeline.js";

/** @import {Board} from "../link/board.js" */
/** @import {Item} from "../link/timeline.js" */
/** @import {Banners} from "./banners.js" */

export const ARMED = "armed";
export const ARMING_EVENTS = ["disarmed", "withheld", "trigger"];

const BY_RADIO = "To arm it, hold the board's arm button. Over Wi-Fi it can only be disarmed.";

export class Arming {
  /** It goes in the page's header, which never scrolls away, and is never disabled. */
  disarmButton = button("Disarm", () => this.disarm(), "disarm");
  #board;
  #banners;
  #once;
  #arms;
  #state = element("strong", { role: "status" });
  #news = hint();
  #disarming = false;

  /**
   * @param {Board} board
   * @param {Banners} banners
   */
  constructor(board, banners) {
    this.#board = board;
    this.#banners = banners;
    this.#once = `for one ${board.app.calibration?.movement ?? "pulse"}`;
    this.#arms = [
      button(`Arm ${this.#once}`, () => this.arm("once"), "primary"),
      button("Arm until disarmed", () => this.arm("yes")),
    ];
    // Firmware that can arm for one pulse has a time limit for it.
    this.#arms[0].hidden = !("timeout" in board.settings);
    const how = board.link.radio ? hint(BY_RADIO) : box("buttons", ...this.#arms);
    this.node = box("arming", this.#state, this.#news, how);
    const reason = board.settings[ARMED] === "no" && board.reading("disarmed");
    if (reason) this.#follow(board.timeline.mark("disarmed", reason));
    board.sinks.add((item) => this.#follow(item));
  }

  /** @param {string} how */
  arm(how = this.#board.settings.arm_button ?? "yes") {
    if (this.#mayArm) this.#banners.report(this.#board.link.ask("set", ARMED, how));
  }

  /** This goes ahead of every other command, and is repeated until the board has answered. */
  async disarm() {
    const { link } = this.#board;
    link.abandon("the trigger was disarmed first");
    if (this.#disarming) return;
    this.#disarming = true;
    while (this.#disarming) {
      try {
        await link.ask("set", ARMED, "no");
        this.#disarming = false;
      } catch {
        await new Promise((resolve) => setTimeout(resolve, TICK_MS / 5));
      }
    }
  }

  update() {
    const { present, settings } = this.#board;
    const armed = settings[ARMED] !== "no";
    let state = armed ? `Armed${settings[ARMED] === "once" ? ` ${this.#once}` : ""}` : "Disarmed";
    if (!present) state = "No answer: it may be armed";
    if (this.#disarming) state = present ? "Disarming…" : "Not yet disarmed: unplug the stimulator";
    setText(this.#state, state);
    document.body.classList.toggle("armed", armed || !present);
    this.#news.hidden = !present;
    for (const arm of this.#arms) arm.disabled = armed || !this.#mayArm;
  }

  get #mayArm() {
    return this.#board.present && !this.#disarming;
  }

  /** @param {Item} item */
  #follow(item) {
    if (item.kind !== "mark") return;
    const shown = this.#board.app.events.find(({ name }) => name === item.name);
    const words = shown ? inWords(shown, item.value) : "";
    const arming = item.name === CHANGE && /^armed=(?!no)/.test(item.value);
    if (arming || item.name === RESET) setText(this.#news, "");
    else if (item.name === "trigger") setText(this.#news, `It gave a pulse of ${item.value} ms.`);
    else if (item.name === "withheld") setText(this.#news, `No pulse: ${words}.`);
    else if (item.name === "disarmed") setText(this.#news, `It disarmed itself: ${words}.`);
  }
}
