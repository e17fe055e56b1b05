/** What every page has: a header that stays in sight, banners under it, and two columns. */

import { box, capital, element, setText } from "./dom.js";
import { join } from "./link/board.js";
import { Banners, NO_LINK } from "./panels/banners.js";

/** @import {Link} from "./link/link.js" */

const UPDATE_MS = 100;

export class Frame {
  banners = new Banners();
  #title = element("h1", {}, "biohush");
  #status = element("span", { className: "status" });
  header = element("header", {}, this.#title, this.#status);
  #main = element("main");
  /** @type {{update(): void}[]} */
  #panels = [this.banners];

  constructor() {
    document.body.append(box("top", this.header, this.banners.node), this.#main);
    setInterval(() => this.#update(), UPDATE_MS);
  }

  /** @param {string} title */
  set title(title) {
    setText(this.#title, title);
    document.title = `${title} · biohush`;
  }

  /** @param {string} text */
  set status(text) {
    setText(this.#status, text);
  }

  /**
   * On a narrow screen the `side` goes under the rest.
   * @param {Node[]} main
   * @param {Node[]} side
   */
  fill(main, side) {
    this.#main.replaceChildren(box("column", ...main), box("column side", ...side));
  }

  /** @param {{update(): void}[]} panels */
  keepUpdated(...panels) {
    this.#panels.push(...panels);
    this.#update();
  }

  /** All together, so that no two panels ever disagree. */
  #update() {
    for (const panel of this.#panels) panel.update();
  }

  /**
   * Wait for the board, and from then on say how it is.
   * @param {Link} link
   */
  async join(link) {
    this.status = "connecting";
    const board = await join(link, (reason) =>
      this.banners.say(link.open ? `${capital(reason)}.` : NO_LINK),
    );
    this.title = capital(board.app.title);
    this.banners.watch(board);
    this.keepUpdated({
      update: () => {
        this.status = board.present ? "live" : "waiting";
        document.body.classList.toggle("live", board.present);
      },
    });
    return board;
  }
}
