/** The recording that `biohush view` serves, as a signal. Only what is in sight is fetched. */

import { KEY } from "../link/link.js";
import { flagFor } from "../plot/signal.js";

/** @import {Shown} from "../link/app.js" */
/** @import {Channel, Signal} from "../plot/signal.js" */

/**
 * @typedef {{title: string, rate_hz: number, frames: number, tile_points: number, audio: boolean,
 *   paper: boolean, plays_on_desktop: boolean, channels: Channel[], events: Shown[],
 *   marks: [time: number, name: string, value: string][]}} Contents
 */

// The file comes in tiles. One of group 1 holds samples. In the others, each pair of points is the
// least and the greatest of so many samples.
const GROUP_RATIO = 16;
const MOST_TILES = 48;

/**
 * @param {string} path
 * @param {Record<string, unknown>} fields
 */
export function addressOf(path, fields = {}) {
  return `${path}?${new URLSearchParams({ ...fields, key: KEY })}`;
}

/** @param {string} address */
async function get(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error("open the address that `biohush view` printed");
  return response;
}

/** @implements {Signal} */
export class File {
  first = 0;
  /** Called when more of the file has come. */
  onMore = () => {};
  /** @type {Map<string, Float32Array | undefined>} The least recently used first; undefined is on its way. */
  #tiles = new Map();
  /** The finest group with which the whole file fits one tile. */
  #coarsest = 1;

  static async open() {
    return new File(await (await get(addressOf("recording"))).json());
  }

  /** @param {Contents} contents */
  constructor(contents) {
    this.contents = contents;
    this.rate = contents.rate_hz;
    this.end = contents.frames;
    this.channels = contents.channels;
    this.shown = new Map(contents.events.map((shown) => [shown.name, shown]));
    this.marks = contents.marks.map(([time, name, value]) => ({ time, name, value }));
    this.flags = this.marks.flatMap((mark) => flagFor(mark, this.shown.get(mark.name)) ?? []);
    while (this.end / stepOf(this.#coarsest) > contents.tile_points) this.#coarsest *= GROUP_RATIO;
  }

  /**
   * A coarser picture stands in until the right one has come.
   * @type {Signal["points"]}
   */
  points(channel, start, stop, perPixel) {
    let group = 1;
    while (group * GROUP_RATIO <= perPixel && group < this.#coarsest) group *= GROUP_RATIO;
    for (; group <= this.#coarsest; group *= GROUP_RATIO) {
      const step = stepOf(group);
      const first = Math.max(0, Math.floor(start / step));
      const values = this.#read(group, channel, first, Math.ceil(Math.min(stop, this.end) / step));
      if (values) return { values, start: first * step, step };
    }
    return { values: new Float32Array(0), start, step: 1 };
  }

  /** @type {Signal["samples"]} */
  samples(channel, start, stop) {
    return start < 0 || stop > this.end ? undefined : this.#read(1, channel, start, stop);
  }

  /**
   * Points `first` to `last` of one group's, if all their tiles are here.
   * @param {number} group
   * @param {number} channel
   * @param {number} first
   * @param {number} last
   */
  #read(group, channel, first, last) {
    const size = this.contents.tile_points;
    const values = new Float32Array(Math.max(0, last - first));
    let whole = true;
    for (let index = Math.floor(first / size); index * size < last; index++) {
      const tile = this.#tile(group, index);
      whole &&= Boolean(tile);
      if (!tile) continue;
      const length = tile.length / this.channels.length;
      const track = tile.subarray(channel * length, (channel + 1) * length);
      const from = Math.max(first, index * size);
      values.set(track.subarray(from - index * size, last - index * size), from - first);
    }
    return whole ? values : undefined;
  }

  /**
   * @param {number} group
   * @param {number} index
   */
  #tile(group, index) {
    const [tiles, name] = [this.#tiles, `${group} ${index}`];
    const tile = tiles.get(name);
    if (!tiles.delete(name)) this.#fetch(name, { group, index });
    tiles.set(name, tile);
    if (tiles.size > MOST_TILES) tiles.delete(tiles.keys().next().value ?? "");
    return tile;
  }

  /**
   * @param {string} name
   * @param {{group: number, index: number}} fields
   */
  async #fetch(name, fields) {
    try {
      const tile = new Float32Array(
        await (await get(addressOf("recording/tile", fields))).arrayBuffer(),
      );
      if (this.#tiles.has(name)) this.#tiles.set(name, tile);
      this.onMore();
    } catch {
      this.#tiles.delete(name); // to be asked for again; the page says that the desktop has gone
    }
  }
}

/** @param {number} group */
function stepOf(group) {
  return Math.max(1, group / 2);
}
