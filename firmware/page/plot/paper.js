/** ECG paper: small squares of 0.04 s by 0.1 mV, with every fifth line bold. */

/** @import {Lane, Surface} from "./surface.js" */
/** @import {Trace} from "./trace.js" */
/** @import {View} from "./view.js" */

const SQUARE_S = 0.04;
const SQUARE_MV = 0.1;
const CLOSEST_PX = 3; // lines that would be nearer than this are left out

/**
 * Rule the paper, and return how far the lane then reaches, or nothing if the view is too wide.
 *
 * The squares are square where the wave fits. As on an ECG machine, a tall wave halves their
 * height, and a faint one doubles it.
 * @param {Surface} surface
 * @param {Lane} lane
 * @param {View} view
 * @param {Trace} trace
 * @param {number} millivolts in one of the trace's units
 */
export function rulePaper(surface, lane, view, trace, millivolts) {
  const side = (SQUARE_S / view.span) * surface.width;
  if (5 * side < CLOSEST_PX) return;
  const square = SQUARE_MV / millivolts;
  const squareReach = (lane.height / side / 2) * square;
  const doublings = Math.ceil(Math.log2(trace.reach / squareReach));
  const reach = squareReach * 2 ** (doublings < 0 ? doublings + 1 : doublings);
  const tall = (lane.height * square) / (2 * reach);

  for (const every of [1, 5]) {
    surface.use(every === 1 ? "paper" : "paper-bold");
    if (every * side >= CLOSEST_PX) {
      for (const time of multiples(every * SQUARE_S, view.start, view.stop)) {
        surface.upright(((time - view.start) / view.span) * surface.width, lane);
      }
    }
    if (every * Math.min(side, tall) >= CLOSEST_PX) {
      for (const level of multiples(every * square, trace.middle - reach, trace.middle + reach)) {
        surface.across(trace.y(level, lane, reach));
      }
    }
  }
  return { reach, fine: Math.min(side, tall) >= CLOSEST_PX };
}

/**
 * @param {number} step
 * @param {number} from
 * @param {number} to
 */
export function* multiples(step, from, to) {
  for (let n = Math.ceil(from / step); n * step <= to; n++) yield n * step;
}
