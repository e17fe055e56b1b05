/** The live page. It is built from what the board and its app's spec say, and names no app. */

import { element, onKeys } from "./dom.js";
import { Frame } from "./frame.js";
import { Link } from "./link/link.js";
import { ARMED, ARMING_EVENTS, Arming } from "./panels/arming.js";
import { Controls } from "./panels/controls.js";
import { CALIBRATE, CUED_EVENTS, Cues } from "./panels/cues.js";
import { Diagnostics } from "./panels/diagnostics.js";
import { Headline } from "./panels/headline.js";
import { Listening } from "./panels/listening.js";
import { Recording } from "./panels/recording.js";
import { Traces } from "./panels/traces.js";

const frame = new Frame();
const link = new Link();
let desktopCue = "";
link.onScreen = (screen) => {
  desktopCue = screen.cue ?? "";
};

export const board = await frame.join(link);
const { app } = board;
const { banners } = frame;

const arming = ARMED in board.settings ? new Arming(board, banners) : undefined;
const cues = app.calibration
  ? new Cues(board, app.calibration, banners, () => desktopCue)
  : undefined;
const listening = app.audio ? new Listening(board, banners) : undefined;
const headline = new Headline(board, [...ARMING_EVENTS, ...(cues ? CUED_EVENTS : [])]);
const controls = new Controls(board, banners, cues ? [ARMED, CALIBRATE] : [ARMED]);
const recording = new Recording(board, banners);
const diagnostics = new Diagnostics(board, describeKeys());
export const traces = new Traces(board);

const summary = element(
  "section",
  { className: "card summary" },
  ...existing(headline.node, arming?.node, cues?.node),
);
const side = [
  listening?.node,
  recording.node,
  controls.node,
  headline.figuresCard,
  diagnostics.node,
];
frame.fill([summary, traces.node], existing(...side));
frame.keepUpdated(
  ...existing(headline, arming, cues, traces, listening, recording, controls, diagnostics),
);
if (arming) frame.header.append(arming.disarmButton);

onKeys((key, shift) => {
  if (arming && (key === "Escape" || app.keys[key.toLowerCase()] === ARMED)) {
    // It is Shift that arms, and never a forgotten Caps Lock.
    if (shift && key !== "Escape") arming.arm();
    else arming.disarm();
  } else if (key === "q" || (key === " " && !listening?.compare())) {
    link.tell("press", key); // for the desktop, which may be playing the sound itself
  } else if (key !== " ") {
    return traces.press(key, shift) || controls.press(key);
  }
  return true;
});

function describeKeys() {
  const letters = Object.entries(app.keys).map(([key, name]) => [
    key,
    name === ARMED ? "disarm, as does Esc; with Shift, arm" : name.replaceAll("_", " "),
  ]);
  return [
    ...letters,
    ["Shift", "step a setting back"],
    ...(app.audio ? [["space", "hear the raw input, or the output"]] : []),
    ["← →", "scroll back, or move the calipers"],
    ["+ −", "zoom"],
    ["End", "go live"],
    ["w", "save the settings on the board"],
    ...(link.radio ? [] : [["q", "end the monitor"]]),
  ];
}

/**
 * Not every app has every panel.
 * @template {unknown[]} Parts
 * @param {Parts} parts
 */
function existing(...parts) {
  return /** @type {NonNullable<Parts[number]>[]} */ (parts.filter(Boolean));
}
