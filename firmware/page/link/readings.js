/** Which of the things that a board has said are still true. It follows link/readings.py. */

/** @import {Shown} from "./app.js" */
/** @import {Mark} from "./timeline.js" */

export class Readings {
  /** @type {Map<string, Mark>} */
  #latest = new Map();
  #shown;

  /** @param {Shown[]} events */
  constructor(events) {
    this.#shown = new Map(events.map((shown) => [shown.name, shown]));
  }

  /** @param {Mark} mark */
  note(mark) {
    const latest = this.#latest;
    latest.set(mark.name, mark);
    latest.delete(`${mark.name}_failed`); // progress outdates a failure
    const isState = this.#shown.get(mark.name)?.is_state;
    for (const name of latest.keys()) {
      for (const [other, value] of Object.entries(this.#shown.get(name)?.unless ?? {})) {
        // A state is sent only when it changes. So "on again" says that it was off, heard or not.
        if (latest.get(other)?.value === value || (other === mark.name && isState)) {
          latest.delete(name);
        }
      }
    }
  }

  /**
   * An event's latest value, if that still holds at `time`.
   * @param {string} name
   * @param {number} time
   */
  at(name, time) {
    const mark = this.#latest.get(name);
    const lasts = this.#shown.get(name)?.lasts_s ?? Infinity;
    return mark && time - mark.time <= lasts ? mark.value : undefined;
  }
}
