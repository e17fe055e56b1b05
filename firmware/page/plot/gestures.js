/** Moving a view by mouse, finger and key. */

/** @import {View} from "./view.js" */

const GRIP_PX = 16; // a press this near to a leg of the calipers moves that leg
const SLACK_PX = 6; // a shorter drag is a tap
const WHEEL_PX_PER_DOUBLING = 300;
const LEG_STEP = 1 / 400; // of the span, for each press of an arrow

/**
 * A drag scrolls, or measures while the calipers are out. A pinch or the wheel zooms.
 * @param {HTMLElement} surface
 * @param {View} view
 * @param {() => void} hold called before a move that a running view would undo
 */
export function followPointers(surface, view, hold) {
  /** @type {Map<number, number>} Where each pointer last was, as a share of the width. */
  const pointers = new Map();
  /** @type {number | undefined} The time of the leg that stays put. */
  let anchor;
  let dragging = false;
  const shareOf = (/** @type {MouseEvent} */ event) => event.offsetX / surface.clientWidth;

  surface.onpointerdown = (event) => {
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, shareOf(event));
    dragging = false;
    const time = view.timeAt(shareOf(event));
    const reach = (GRIP_PX / surface.clientWidth) * view.span;
    const gripped = view.calipers?.findIndex((leg) => Math.abs(leg - time) < reach);
    anchor = gripped === undefined ? undefined : gripped < 0 ? time : view.calipers?.[1 - gripped];
  };

  surface.onpointermove = (event) => {
    const [was, now] = [pointers.get(event.pointerId), shareOf(event)];
    if (was === undefined) return;
    dragging ||= Math.abs(now - was) * surface.clientWidth > SLACK_PX;
    if (!dragging) return;
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, now);
    if (other !== undefined) {
      view.zoom(Math.abs((was - other) / (now - other)) || 1, other);
    } else if (anchor !== undefined) {
      view.measure([anchor, view.timeAt(now)]);
    } else {
      hold();
      view.scroll(was - now);
    }
  };

  surface.onpointerup = surface.onpointercancel = (event) => pointers.delete(event.pointerId);

  surface.onwheel = (event) => {
    event.preventDefault();
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      hold();
      view.scroll(event.deltaX / surface.clientWidth);
    } else {
      view.zoom(2 ** (event.deltaY / WHEEL_PX_PER_DOUBLING), shareOf(event));
    }
  };
}

/**
 * Do what a key asks of the view, and return whether it asked anything.
 * The arrows scroll, or move the calipers' second leg; with Shift, their first.
 * @param {View} view
 * @param {string} key
 * @param {boolean} shift
 * @param {() => void} hold
 */
export function followKey(view, key, shift, hold) {
  const way = Number(key === "ArrowRight") - Number(key === "ArrowLeft");
  if (way && view.calipers) {
    const [first, second] = view.calipers;
    const step = way * LEG_STEP * view.span;
    view.measure(shift ? [first + step, second] : [first, second + step]);
  } else if (way) {
    hold();
    view.scroll(way / 2);
  } else if (key === "+" || key === "=") {
    view.zoom(1 / 2);
  } else if (key === "-") {
    view.zoom(2);
  } else if (key === "0") {
    view.zoom(Infinity);
  } else {
    return false;
  }
  return true;
}
