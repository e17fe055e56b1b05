/** A canvas that is sharp on any screen, and takes its colours from the style sheet. */

import { element } from "../dom.js";

/**
 * @typedef {"card" | "ink" | "dim" | "line" | "output" | "input" | "paper" | "paper-bold"
 *   | "alarm" | "wash"} Colour
 * @typedef {{top: number, height: number}} Lane A band across the whole width.
 */

const FINEST = 2; // device pixels to a CSS pixel: more would cost time, and show nothing
const FONT_PX = 12;

export class Surface {
  width = 0;
  height = 0;
  #style;

  /**
   * @param {string} className
   * @param {string} ariaLabel
   * @param {() => void} onSpoilt called when it needs drawing again
   */
  constructor(className, ariaLabel, onSpoilt) {
    this.canvas = element("canvas", { className, ariaLabel, role: "img" });
    this.pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    this.#style = getComputedStyle(this.canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", onSpoilt);
    new ResizeObserver(() => {
      this.width = this.canvas.clientWidth;
      this.height = this.canvas.clientHeight;
      this.canvas.width = Math.round(this.width * this.scale);
      this.canvas.height = Math.round(this.height * this.scale);
      onSpoilt();
    }).observe(this.canvas);
  }

  get scale() {
    return Math.min(devicePixelRatio, FINEST);
  }

  /** Start a picture, in CSS pixels. Return false if there is nowhere to draw it. */
  clear() {
    this.pen.setTransform(this.scale, 0, 0, this.scale, 0, 0);
    this.pen.font = `${FONT_PX}px ${this.#style.fontFamily}`;
    this.pen.textBaseline = "middle";
    this.use("card");
    this.pen.fillRect(0, 0, this.width, this.height);
    return this.width > 0;
  }

  /** @param {Colour} colour */
  use(colour) {
    this.pen.fillStyle = this.pen.strokeStyle = this.#style.getPropertyValue(`--${colour}`);
  }

  /**
   * A crisp upright line.
   * @param {number} x
   * @param {Lane} lane
   */
  upright(x, { top, height }, width = 1) {
    this.pen.fillRect(Math.round((x - width / 2) * this.scale) / this.scale, top, width, height);
  }

  /**
   * A crisp line across.
   * @param {number} y
   */
  across(y, height = 1) {
    this.pen.fillRect(
      0,
      Math.round((y - height / 2) * this.scale) / this.scale,
      this.width,
      height,
    );
  }

  /**
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {CanvasTextAlign} align
   */
  write(text, x, y, align = "left") {
    this.pen.textAlign = align;
    this.pen.fillText(text, x, y);
  }

  /**
   * Call `draw`, keeping what it draws inside `lane`.
   * @param {Lane} lane
   * @param {() => void} draw
   */
  within(lane, draw) {
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(0, lane.top, this.width, lane.height);
    this.pen.clip();
    draw();
    this.pen.restore();
  }
}

/**
 * A function that has `draw` called before the screen's next frame, once however often it is asked.
 * @param {() => void} draw
 */
export function onNextFrame(draw) {
  let asked = false;
  return () => {
    if (asked) return;
    asked = true;
    requestAnimationFrame(() => {
      asked = false;
      draw();
    });
  };
}

/**
 * The least of 1, 2, 5, 10, 20... times a power of ten that is not below `least`.
 * @param {number} least
 */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}
