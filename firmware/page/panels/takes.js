/** The recordings that this browser holds, and saving them as files. */

import { box, button, clock, download, element, hint, setRows } from "../dom.js";
import { encodeEdf } from "../record/edf.js";
import { deleteTake, listTakes, readParts, storeTake } from "../record/store.js";

/** @import {Item} from "../link/timeline.js" */
/** @import {Take} from "../record/store.js" */
/** @import {Banners} from "./banners.js" */

/** A browser cannot tell whether a file was really saved, so each take stays until deleted. */
export class Takes {
  node = element("ul", { className: "takes" });
  #banners;
  #growing;

  /**
   * @param {Banners} banners
   * @param {() => Take | undefined} growing the take that is being recorded, which is not listed
   */
  constructor(banners, growing) {
    this.#banners = banners;
    this.#growing = growing;
    this.#list();
  }

  /**
   * @param {Take} take
   * @param {Item[]} items
   */
  async save(take, items) {
    download(encodeEdf(take, items), fileName(take));
    await storeTake({ ...take, saved: true }).catch(() => {}); // a full store has been reported
    await this.#list();
  }

  /** @param {Take} take */
  async #saveStored(take) {
    await this.save(take, (await readParts(take)).flat());
  }

  /** @param {Take} take */
  async #delete(take) {
    if (!take.saved && !confirm("This recording has not been saved. Delete it?")) return;
    await deleteTake(take);
    await this.#list();
  }

  async #list() {
    const takes = await listTakes().catch(() => []);
    const finished = takes.filter(({ started }) => started !== this.#growing()?.started);
    setRows(this.node, finished.reverse(), (take) => this.#row(take));
  }

  /** @param {Take} take */
  #row(take) {
    const title = `${take.app}, ${lengthOf(take)}${take.saved ? "" : ", not yet saved"}`;
    return element(
      "li",
      {},
      box("", title, hint(new Date(take.started).toLocaleString())),
      button(
        "Save",
        () => this.#banners.report(this.#saveStored(take)),
        take.saved ? "" : "primary",
      ),
      button("Delete", () => this.#banners.report(this.#delete(take))),
    );
  }
}

/** @param {Take} take */
export function lengthOf({ length, step, boardRate }) {
  return clock((length * step) / boardRate);
}

/**
 * Such as ecg-2026-03-01-142500.edf, in local time.
 * @param {Take} take
 */
function fileName({ app, started }) {
  const local = new Date(started - 60_000 * new Date(started).getTimezoneOffset());
  return `${app}-${local.toISOString().slice(0, 19).replace("T", "-").replaceAll(":", "")}.edf`;
}
