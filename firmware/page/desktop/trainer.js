/** The page of `biohush speech record` and `practice`. The desktop says which, and what is on it. */

import { onKeys } from "../dom.js";
import { Frame } from "../frame.js";
import { Link } from "../link/link.js";
import { Traces } from "../panels/traces.js";
import { Practice } from "./practice.js";
import { Prompts } from "./prompts.js";

const frame = new Frame();
const link = new Link();
/** @type {Record<string, any>} */
let screen = {};
const told = new Promise((resolve) => {
  link.onScreen = (latest) => {
    screen = latest;
    resolve(latest);
  };
});
const board = await frame.join(link);
await told;
const start = screen.practice ? showPractice() : showPrompts();

onKeys((key) => {
  if (key === " ") start();
  else if (key === "q") link.tell("press", key);
  return key === " ";
});

function showPractice() {
  const practice = new Practice(board, frame.banners);
  link.onScreen = (latest) => practice.show(latest.practice);
  link.onScreen(screen);
  frame.fill(practice.nodes, []);
  frame.keepUpdated(practice);
  return () => practice.start();
}

function showPrompts() {
  const begin = () => link.tell("press", " ");
  const prompts = new Prompts(begin);
  link.onScreen = ({ ready, prompt, done }) => {
    if (ready) prompts.invite(ready);
    if (prompt) prompts.show(prompt);
    if (done) prompts.finish(done);
    frame.banners.node.hidden = Boolean(done); // the desktop is about to hang up, and rightly
  };
  link.onScreen(screen);
  frame.fill([prompts.node, new Traces(board).node], []);
  return begin;
}
