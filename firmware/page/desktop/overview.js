/** The whole recording in a strip, with the part in sight outlined. A touch goes there. */

import { onNextFrame, Surface } from "../plot/surface.js";
import { Trace } from "../plot/trace.js";

/** @import {View} from "../plot/view.js" */

const NARROWEST_PX = 4;

export class Overview {
  redraw = onNextFrame(() => this.#draw());
  #surface = new Surface("overview", "The whole recording", this.redraw);
  node = this.#surface.canvas;
  #trace = new Trace();
  #view;
  #channel;

  /**
   * @param {View} view
   * @param {number} channel
   */
  constructor(view, channel) {
    this.#view = view;
    this.#channel = channel;
    this.node.onpointerdown = this.node.onpointermove = (event) => {
      if (!event.buttons) return;
      this.node.setPointerCapture(event.pointerId);
      view.look((event.offsetX / this.node.clientWidth) * view.widest - view.span / 2);
    };
  }

  #draw() {
    const surface = this.#surface;
    if (!surface.clear()) return;
    const { signal, start, span, widest } = this.#view;
    const lane = { top: 0, height: surface.height };
    const perSecond = surface.width / widest;
    this.#trace.read(signal, this.#channel, { start: 0, span: widest }, surface.canvas.width);
    surface.use("dim");
    this.#trace.draw(surface, lane);

    const width = Math.max(span * perSecond, NARROWEST_PX);
    surface.use("wash");
    surface.pen.fillRect(start * perSecond, 0, width, lane.height);
    surface.use("output");
    surface.pen.lineWidth = 2;
    surface.pen.strokeRect(start * perSecond + 1, 1, width - 2, lane.height - 2);
  }
}
