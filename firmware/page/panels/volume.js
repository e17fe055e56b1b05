/** The volume slider, which always starts quietly. */

import { element, hint, labelled } from "../dom.js";

const QUIETEST_DB = -48;
const FIRST_DB = -18;
export const HEADPHONES =
  "Use headphones: a heart is too low for small speakers. It starts quietly.";

/**
 * @param {() => void} oninput
 * @returns the slider with its advice, and a function that gives its gain
 */
export function volumeSlider(oninput) {
  const range = { type: "range", min: `${QUIETEST_DB}`, max: "0", value: `${FIRST_DB}` };
  const slider = element("input", { ...range, oninput });
  return {
    nodes: [labelled("Loudness", slider), hint(HEADPHONES)],
    gain: () => 10 ** (slider.valueAsNumber / 20),
  };
}
