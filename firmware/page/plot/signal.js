/** What the plots draw from: a live tape or a file. */

import { lookUp } from "../link/app.js";
import { CHANGE, NOTE, OUTPUT_ONLY, RESET } from "../link/timeline.js";

/** @import {Shown} from "../link/app.js" */

/**
 * @typedef {{label: string, unit: string, output: boolean, millivolts?: number | null}} Channel
 *   `millivolts` is the size of one `unit`, where the signal's source gives it.
 * @typedef {{time: number, text: string, rare: boolean}} Flag A rare one gets the first pick of room.
 * @typedef {{values: Float32Array, start: number, step: number}} Points
 *   The first value is at sample `start`, and they are `step` samples apart. NaN is a gap.
 */

/**
 * @typedef {object} Signal
 * @prop {number} rate
 * @prop {Channel[]} channels
 * @prop {number} first the first sample that it has
 * @prop {number} end the sample after its last
 * @prop {Flag[]} flags
 * @prop {(channel: number, start: number, stop: number, perPixel: number) => Points} points
 *   Enough to draw these samples, with every peak.
 * @prop {(channel: number, start: number, stop: number) => Float32Array | undefined} samples
 *   The samples themselves, if they are all at hand.
 */

/** The unit of samples that have no other. */
export const FULL_SCALE = "full scale";

/**
 * What to put above the traces for a mark, if anything.
 * @param {{time: number, name: string, value: string}} mark
 * @param {Shown | undefined} shown
 * @returns {Flag | undefined}
 */
export function flagFor({ time, name, value }, shown) {
  // A value that needs words to explain it, such as a reason, needs its event's name too.
  const named = shown && lookUp(shown.words, value) ? `${shown.label}: ${value}` : value;
  if (shown?.marked)
    return { time, text: shown.by_value ? named : shown.label, rare: shown.by_value };
  if (name === NOTE) return { time, text: value || "marker", rare: true };
  if (name === RESET) return { time, text: "restart", rare: true };
  if (name === OUTPUT_ONLY)
    return { time, text: value === "1" ? "output only" : "inputs back", rare: true };
  if (name === CHANGE && !value.startsWith("pulse_history"))
    return { time, text: value, rare: true };
  if (!value) return { time, text: name, rare: true }; // another program's annotation
}
