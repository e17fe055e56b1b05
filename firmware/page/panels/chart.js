/** The scope in its card, with the tools that a live view and a file share. */

import { box, button, download, element, hint, setText } from "../dom.js";
import { followKey, followPointers } from "../plot/gestures.js";
import { Scope } from "../plot/scope.js";

/** @import {View} from "../plot/view.js" */

const SPANS_S = [1, 2.5, 5, 10, 30, 60];

export class Chart {
  #view;
  #hold;
  #calipers = button("Calipers", () => this.#toggleCalipers());
  #measured = element("output", { className: "measured" });
  #advice = hint("Drag across the traces to measure.");
  #otherSpan = element("option", { hidden: true });
  #spans;

  /**
   * @param {View} view
   * @param {{name: string, paper: boolean, hold: () => void}} options
   *   `name` is for a picture's file. `hold` stops a running view, so that it can be examined.
   * @param {HTMLElement[]} tools to go before the chart's own
   */
  constructor(view, { name, paper, hold }, ...tools) {
    this.#view = view;
    this.#hold = hold;
    this.scope = new Scope(view);
    this.scope.paper = paper;
    const { canvas } = this.scope.surface;
    canvas.style.setProperty("--lanes", `${view.signal.channels.length}`);
    followPointers(canvas, view, hold);

    const spans = new Set(SPANS_S.filter((span) => span < view.widest)).add(view.widest);
    const options = [...spans].map((span) => new Option(duration(span), `${span}`));
    this.#spans = element("select", { ariaLabel: "Time span" }, this.#otherSpan, ...options);
    this.#spans.onchange = () => view.zoom(Number(this.#spans.value) / view.span);
    const picture = button("Picture", () => {
      canvas.toBlob((blob) => blob && download(blob, `${name}.png`));
    });
    const toolbar = box(
      "toolbar",
      ...tools,
      this.#spans,
      this.#calipers,
      picture,
      this.#measured,
      this.#advice,
    );
    this.node = element("section", { className: "card chart" }, toolbar, canvas);
    this.update();
  }

  /** Call when the view has changed. */
  update() {
    const { span, calipers } = this.#view;
    const listed = [...this.#spans.options].find(
      ({ value }) => Math.abs(Number(value) / span - 1) < 1e-6,
    );
    if (!listed) Object.assign(this.#otherSpan, { text: duration(span), value: `${span}` });
    if (!(listed ?? this.#otherSpan).selected) (listed ?? this.#otherSpan).selected = true;
    this.#calipers.ariaPressed = `${Boolean(calipers)}`;
    this.#advice.hidden = !calipers;
    this.scope.caption = calipers ? interval(Math.abs(calipers[1] - calipers[0])) : "";
    setText(this.#measured, this.scope.caption);
    this.scope.redraw();
  }

  /**
   * @param {string} key
   * @param {boolean} shift
   */
  press(key, shift) {
    return followKey(this.#view, key, shift, this.#hold);
  }

  #toggleCalipers() {
    const view = this.#view;
    this.#hold();
    view.measure(view.calipers ? undefined : [view.timeAt(0.45), view.timeAt(0.55)]);
  }
}

/** @param {number} seconds */
function duration(seconds) {
  const [size, unit] = seconds < 120 ? [seconds, "s"] : [seconds / 60, "min"];
  return `${Number(size.toPrecision(3))} ${unit}`;
}

/** @param {number} seconds */
function interval(seconds) {
  if (seconds >= 10) return `${seconds.toFixed(2)} s`;
  const rate = seconds >= 0.2 ? ` (${Math.round(60 / seconds)} a minute)` : "";
  return `${(1000 * seconds).toFixed(seconds < 0.02 ? 1 : 0)} ms${rate}`;
}
