/** What the person came for, in large figures, and the app's other readings. */

import { box, capital, card, element, setPairs, setRows, setText } from "../dom.js";
import { inWords, lookUp } from "../link/app.js";

/** @import {Shown} from "../link/app.js" */
/** @import {Board} from "../link/board.js" */

const NOTHING = "–";

export class Headline {
  #board;
  #lead;
  #others;
  #value = element("span");
  #fraction = element("small");
  #unit = element("span", { className: "unit" });
  #states = element("dl", { className: "chips" });
  #figures = element("dl", { className: "table" });
  #gauges = box("gauges");
  figuresCard = card("Measurements", this.#figures);

  /**
   * @param {Board} board
   * @param {string[]} elsewhere the events that other panels show
   */
  constructor(board, elsewhere) {
    const { events, headline } = board.app;
    this.#board = board;
    this.#lead = events.find(({ name }) => name === headline);
    this.#others = events.filter(
      ({ name, marked }) => !(marked || name === headline || elsewhere.includes(name)),
    );
    this.node = box("headline", this.#states, this.#gauges);
    if (this.#lead) {
      const { label, counted, by_value } = this.#lead;
      const title = capital(label) + (counted && !by_value ? " count" : "");
      const figure = element(
        "output",
        { ariaLabel: title, ariaLive: "off" },
        this.#value,
        this.#fraction,
      );
      this.node.prepend(box("lead", element("h2", {}, title), box("figure", figure, this.#unit)));
    }
  }

  /** A reading that is given in words is a state, and stands beside the headline. */
  update() {
    if (this.#lead) this.#updateLead(this.#lead);
    /** @type {Record<"states" | "figures", string[][]>} */
    const pairs = { states: [], figures: [] };
    const gauged = [];
    for (const shown of this.#others) {
      // A gauge is there from the start, so that what is under it never moves.
      const atFirst = shown.enough && this.#board.present ? "0" : undefined;
      const value = this.#board.reading(shown.name) ?? atFirst;
      if (value === undefined) continue;
      const kind = Object.keys(shown.words).length ? "states" : "figures";
      if (shown.enough) gauged.push({ shown, value });
      else pairs[kind].push([shown.label, inWords(shown, value)]);
    }
    setPairs(this.#states, pairs.states);
    setPairs(this.#figures, pairs.figures);
    setRows(this.#gauges, gauged, gauge);
    this.figuresCard.hidden = !pairs.figures.length;
  }

  /** @param {Shown} shown */
  #updateLead(shown) {
    const board = this.#board;
    const value = board.reading(shown.name) ?? (board.present ? shown.at_first : "");
    const words = lookUp(shown.words, value);
    const [, whole = value, fraction = ""] = value.match(/^(-?\d+)(\.\d+)?$/) ?? [];
    const blank = !value || words !== undefined;
    setText(this.#value, blank ? NOTHING : whole);
    setText(this.#fraction, blank ? "" : fraction);
    setText(this.#unit, words ?? shown.unit);
    this.node.classList.toggle("blank", blank);
    this.node.classList.toggle("wordy", whole.length > 6);
  }
}

/** @param {{shown: Shown, value: string}} reading */
function gauge({ shown, value }) {
  const enough = shown.enough ?? 0;
  const verdict = Number(value) >= enough ? ": good" : Number(value) ? ": too weak" : "";
  const meter = element("meter", { max: 3 * enough, value: Number(value) });
  const text = `${capital(shown.label)}: ${inWords(shown, value)}${verdict}`;
  return element("label", { className: "gauge" }, text, meter);
}
