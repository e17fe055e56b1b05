/** What an app says of itself in apps/NAME.json, which the desktop makes from its spec. */

/**
 * @typedef {object} Shown How one kind of event is shown. `Shown` in apps/kinds.py explains it.
 * @prop {string} name
 * @prop {string} label
 * @prop {string} unit
 * @prop {Record<string, string>} words
 * @prop {boolean} marked
 * @prop {boolean} counted
 * @prop {boolean} by_value
 * @prop {string} at_first
 * @prop {number | null} lasts_s
 * @prop {Record<string, string>} unless
 * @prop {Record<string, string>} alarms
 * @prop {number | null} enough
 * @prop {boolean} guide
 * @prop {boolean} is_state
 */

/**
 * @typedef {{name: string, label: string, when: Record<string, string[]>}} Action
 * @typedef {{low: number, high: number, step: number, digits: number}} Range
 * @typedef {Action & {help: string, live: boolean, main: boolean, unit: string, names: string,
 *   options?: string[], range?: Range}} Setting
 * @typedef {{movement: string, repeats: number, advice: Record<string, string>}} Calibration
 */

/**
 * @typedef {object} App
 * @prop {string} title
 * @prop {string} headline the event that the page leads with
 * @prop {boolean} audio
 * @prop {boolean} paper
 * @prop {Record<string, string>} inputs
 * @prop {(Shown & {digits: number, labels: string | null})[]} events in the link's order
 * @prop {Setting[]} settings
 * @prop {Action[]} actions
 * @prop {Record<string, string>} keys the setting or action of each letter
 * @prop {Calibration | null} calibration
 */

/**
 * @param {string} name
 * @returns {Promise<App>}
 */
export async function loadApp(name) {
  const path = `apps/${encodeURIComponent(name)}.json`;
  const given = document.getElementById(path)?.textContent; // a board sends it with the page
  if (given) return JSON.parse(given);
  const response = await fetch(path);
  if (!response.ok) throw new Error(`this page does not know the app ${name}`);
  return response.json();
}

/**
 * The entry of a table for a board's or a person's text, which may well be "constructor".
 * @param {Record<string, string>} table
 * @param {string} key
 */
export function lookUp(table, key) {
  return Object.hasOwn(table, key) ? table[key] : undefined;
}

/**
 * An event's value in words, such as "noisy" or "50.02 Hz".
 * @param {Shown} shown
 * @param {string} value
 */
export function inWords(shown, value) {
  return lookUp(shown.words, value) ?? `${value} ${shown.unit}`.trim();
}

/**
 * Whether a control does anything with these settings.
 * @param {Action} control
 * @param {Record<string, string>} settings
 */
export function applies(control, settings) {
  return Object.entries(control.when).every(([name, values]) => values.includes(settings[name]));
}
