/** A control for each live setting and action in an app's spec. Each shows what the board has. */

import { box, button, capital, card, element, fold, hint, segmented, setText } from "../dom.js";
import { applies } from "../link/app.js";

/** @import {Action, Range, Setting} from "../link/app.js" */
/** @import {Board} from "../link/board.js" */
/** @import {Banners} from "./banners.js" */

/** @typedef {{node: HTMLElement, show: (value: string) => void}} Input */

const SAVE_KEY = "w";
const MOST_SEGMENTS = 5;

export class Controls {
  #board;
  #banners;
  /** @type {{control: Action, node: HTMLElement, input?: Input, shown?: string}[]} */
  #rows;
  /** @type {Promise<unknown>} One change at a time, so that each steps from the last. */
  #changing = Promise.resolve();
  #saved = element("output", { className: "hint" });

  /**
   * @param {Board} board
   * @param {Banners} banners
   * @param {string[]} elsewhere the settings and actions that other panels control
   */
  constructor(board, banners, elsewhere) {
    this.#board = board;
    this.#banners = banners;
    const offered = (/** @type {Action} */ { name }) => !elsewhere.includes(name);
    const actions = board.app.actions.filter(offered).map((control) => ({
      control,
      node: button(capital(control.label), () => this.#do(control.name)),
    }));
    // Earlier firmware lacks some settings.
    const settings = board.app.settings
      .filter((setting) => setting.live && offered(setting) && setting.name in board.settings)
      .map((setting) => this.#row(setting));
    this.#rows = [...actions, ...settings];

    const [main, more] = [true, false].map((wanted) =>
      settings.filter(({ control }) => control.main === wanted).map(({ node }) => node),
    );
    const save = button("Save on the board", () => this.#save());
    const others = [...more, box("buttons", save, this.#saved)];
    const rest = main.length && more.length ? [fold("More settings", ...others)] : others;
    const buttons = box("buttons", ...actions.map(({ node }) => node));
    this.node = card("Controls", buttons, ...main, ...rest);
  }

  update() {
    const { settings, present } = this.#board;
    this.node.inert = !present;
    for (const row of this.#rows) {
      row.node.hidden = !applies(row.control, settings);
      const value = settings[row.control.name];
      if (row.shown !== value) row.input?.show(value);
      row.shown = value;
    }
  }

  /**
   * The terminal's keys: a letter steps its setting, and with Shift steps it back.
   * @param {string} key
   */
  press(key) {
    const { keys, actions, settings } = this.#board.app;
    const name = keys[key.toLowerCase()];
    const setting = settings.find((it) => it.name === name);
    if (key === SAVE_KEY) this.#save();
    else if (actions.some((it) => it.name === name)) this.#do(name);
    else if (setting) this.#step(setting, key === key.toLowerCase() ? 1 : -1);
    else return false;
    return true;
  }

  /** @param {Setting} setting */
  #row(setting) {
    const label = capital(setting.label);
    const input = this.#input(setting, label);
    const title = element("span", {}, label + (setting.unit ? ` (${setting.unit})` : ""));
    const node = box("setting", title, input.node, hint(setting.help));
    return { control: setting, node, input };
  }

  /**
   * @param {Setting} setting
   * @param {string} ariaLabel
   * @returns {Input}
   */
  #input(setting, ariaLabel) {
    const { name, options, range } = setting;
    const set = (/** @type {string} */ value) => this.#change(name, () => value);
    if (options && options.length <= MOST_SEGMENTS) {
      const { node, show } = segmented(ariaLabel, options, (index) => set(options[index]));
      return { node, show: (value) => show(options.indexOf(value)) };
    }
    const names = this.#board.hello.labels[setting.names];
    const choices =
      names?.map((text, number) => new Option(number ? text : "any", `${number}`)) ??
      options?.map((text) => new Option(text));
    const field = choices
      ? element("select", { ariaLabel }, ...choices)
      : element("input", { ariaLabel, ...(range && numberField(range)) });
    field.onchange = () => set(field.value);
    const show = (/** @type {string} */ value) => {
      field.value = value;
    };
    if (choices || !range) return { node: field, show };
    const [down, up] = [
      button("−", () => this.#step(setting, -1)),
      button("+", () => this.#step(setting, 1)),
    ];
    [down.ariaLabel, up.ariaLabel] = [`Lower ${setting.label}`, `Raise ${setting.label}`];
    return { node: box("stepper", down, field, up), show };
  }

  /**
   * As a button on the board does: round the options, or as far as the end of the range.
   * @param {Setting} setting
   * @param {number} way
   */
  #step({ name, options, range }, way) {
    this.#change(name, (now) => {
      if (options) return options.at((options.indexOf(now) + way) % options.length) ?? now;
      if (!range) return now;
      const value = Math.min(Math.max(Number(now) + way * range.step, range.low), range.high);
      return value.toFixed(range.digits);
    });
  }

  /**
   * @param {string} name
   * @param {(now: string) => string} choose
   */
  #change(name, choose) {
    const board = this.#board;
    setText(this.#saved, "");
    this.#changing = this.#changing.then(async () => {
      await this.#banners.report(board.link.ask("set", name, choose(board.settings[name])));
      // A refused value must not stay on the screen.
      this.#rows.find(({ control }) => control.name === name)?.input?.show(board.settings[name]);
    });
  }

  /** @param {string} action */
  #do(action) {
    this.#banners.report(this.#board.link.ask("do", action));
  }

  async #save() {
    await this.#changing;
    const saved = await this.#banners.report(this.#board.link.ask("save"));
    setText(this.#saved, saved ? "It will start with these." : "");
  }
}

/** @param {Range} range */
function numberField({ low, high, digits }) {
  return { type: "number", min: `${low}`, max: `${high}`, step: (10 ** -digits).toFixed(digits) };
}
