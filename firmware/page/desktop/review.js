/** The page of `biohush view`. */

import { clock, element, fold, onKeys, setPairs } from "../dom.js";
import { Frame } from "../frame.js";
import { Link } from "../link/link.js";
import { Chart } from "../panels/chart.js";
import { View } from "../plot/view.js";
import { Events } from "./events.js";
import { File } from "./file.js";
import { Overview } from "./overview.js";
import { Playback } from "./playback.js";

const FIRST_SPAN_S = 10;
const GONE = "`biohush view` has ended. Run it again to see more of this recording.";
const KEYS = [
  ["← →", "scroll, or move the calipers"],
  ["+ −", "zoom"],
  ["0", "show it all"],
  ["space", "play from the left edge, or stop"],
  ["c", "next channel"],
  ["q", "quit"],
];

const frame = new Frame();
const { banners } = frame;
const link = new Link(false);
const file = await File.open().catch((error) => {
  frame.keepUpdated({ update: () => banners.say(`Cannot show the recording: ${error.message}.`) });
  throw error;
});
const { title, paper, audio } = file.contents;
const seconds = file.end / file.rate;
const shown = Math.max(
  0,
  file.channels.findIndex(({ output }) => output),
);

export const view = new View(file, FIRST_SPAN_S, seconds);
const playback = new Playback({ file, view, link, banners, scope: () => chart.scope }, shown);
const options = { name: title.replace(/\.\w+$/, ""), paper, hold: () => {} };
/** @type {Chart} */
export const chart = new Chart(view, options, playback.button);
const overview = new Overview(view, shown);
const events = new Events(file, view);
if (audio || !paper) chart.scope.analysed = shown;

view.onChange = file.onMore = () => {
  chart.update();
  overview.redraw();
};
const keys = element("dl", { className: "table" });
setPairs(keys, KEYS);
chart.scope.surface.canvas.after(overview.node);
frame.title = title;
frame.status = `${clock(seconds, seconds < 10 ? 1 : 0)} at ${Number(file.rate.toPrecision(6))} Hz`;
frame.fill(
  [chart.node],
  [playback.node, events.node, element("section", { className: "card" }, fold("Keys", keys))],
);

let wasOpen = false;
frame.keepUpdated(events, {
  update() {
    wasOpen ||= link.open;
    if (wasOpen && !link.open) banners.say(GONE);
  },
});

onKeys((key, shift) => {
  if (key === " ") playback.toggle();
  else if (key === "c") playback.choose((playback.channel + 1) % file.channels.length);
  else if (key === "q") link.tell("press", key);
  else return chart.press(key, shift);
  return true;
});
