/** The one WebSocket, to a board or to the desktop in its place. It reopens by itself. */

import { CreditedSocket } from "./credit.js";
import { Decoder, encodeCommand } from "./frames.js";

/** @import {Message} from "./frames.js" */

// Time is counted in ticks, not read from the clock, so that a stall of the page itself is never
// taken for silence.
export const TICK_MS = 500;
const REPEAT_TICKS = 4;
const REPLY_TICKS = 30;
const SILENT_TICKS = 10;
const OPENING_TICKS = 40; // a board lets connections in one by one
const RESTART_TICKS = 360; // a board is silent while it restarts, and an emulated one takes minutes
const OUSTED = 4001; // the code that a board closes with when another viewer takes over

/**
 * @typedef {{number: number, words: string[], ticks: number,
 *   resolve: (reply: Record<string, any>) => void, reject: (error: Error) => void}} Question
 */

/** What lets this page in. It is in the address's fragment, which the browser never sends. */
export const KEY = new URLSearchParams(location.hash.slice(1)).get("key") ?? "";
addEventListener("hashchange", () => location.reload());

// Only a board's loader makes the page's script from a blob.
const Socket = import.meta.url.startsWith("blob:") ? CreditedSocket : WebSocket;

export class Link {
  /** @type {(message: Message) => void} */
  onMessage = () => {};
  /**
   * Each text message from the desktop has all that it wants on the screen.
   * @type {(screen: Record<string, any>) => void}
   */
  onScreen = () => {};
  /** Frames lost so far, on any connection. */
  missing = 0;
  /** @type {{usb_power: boolean | null} | undefined} What a board says of itself, by radio. */
  radio;
  /** Whether another viewer has taken the board over. This one then leaves it alone. */
  ousted = false;
  #socket = this.#connect();
  #decoder = new Decoder();
  /** @type {Question[]} Only the first has been sent, since a board obeys one at a time. */
  #questions = [];
  #number = Math.floor(Math.random() * 1e8); // not that of another viewer's last command
  #silentTicks = 0;
  #streams;

  /** @param {boolean} streams whether the other end always talks, so that silence is a fault */
  constructor(streams = true) {
    this.#streams = streams;
    setInterval(() => this.#tick(), TICK_MS);
  }

  get open() {
    return this.#socket.readyState === WebSocket.OPEN;
  }

  /** Whether every command has been answered. */
  get idle() {
    return !this.#questions.length;
  }

  get restarting() {
    return this.#questions[0]?.words[0] === "restart";
  }

  /**
   * Send a command in its turn, and wait for its reply. It fails with the reason for a refusal.
   * @param {string[]} words
   * @returns {Promise<Record<string, any>>}
   */
  ask(...words) {
    if (!this.open) return Promise.reject(new Error("the board is not connected"));
    return new Promise((resolve, reject) => {
      this.#questions.push({ number: ++this.#number, words, ticks: 0, resolve, reject });
      if (this.#questions.length === 1) this.#sendFirst();
    });
  }

  /**
   * Send a command that wants no reply.
   * @param {string[]} words
   */
  tell(...words) {
    if (this.open) this.#socket.send(encodeCommand(0, words));
  }

  /**
   * Give up every command that has not been answered, so that none is sent or repeated.
   * @param {string} reason
   */
  abandon(reason) {
    for (const question of this.#questions.splice(0)) question.reject(new Error(reason));
  }

  #connect() {
    const socket = new Socket(`ws://${location.host}/link?key=${encodeURIComponent(KEY)}`);
    socket.binaryType = "arraybuffer";
    socket.onmessage = (/** @type {MessageEvent} */ { data }) => {
      this.#silentTicks = 0;
      if (typeof data === "string") this.#read(JSON.parse(data));
      else this.#hear(() => this.#decoder.feed(new Uint8Array(data)));
    };
    socket.onclose = (/** @type {CloseEvent} */ { code }) => {
      this.ousted ||= code === OUSTED;
    };
    return socket;
  }

  /** @param {Record<string, any>} text */
  #read(text) {
    if (text.radio) this.radio = { usb_power: text.usb_power };
    else this.onScreen(text);
  }

  /** @param {() => Message[]} decode */
  #hear(decode) {
    const missing = this.#decoder.missing;
    const messages = decode();
    this.missing += this.#decoder.missing - missing;
    for (const message of messages) {
      if (message.kind === "reply") this.#settle(message.content);
      else this.onMessage(message);
    }
  }

  /** @param {Record<string, any>} reply */
  #settle(reply) {
    const [question] = this.#questions;
    if (!question || question.number !== reply.id) return;
    this.#questions.shift();
    this.#sendFirst();
    if ("error" in reply) question.reject(new Error(reply.error));
    else question.resolve(reply);
  }

  #sendFirst() {
    const [question] = this.#questions;
    if (question && this.open) this.#socket.send(encodeCommand(question.number, question.words));
  }

  #tick() {
    if (++this.#silentTicks > 2) this.#hear(() => this.#decoder.flush());
    const patience = this.open ? SILENT_TICKS : OPENING_TICKS;
    const dead = this.#silentTicks > (this.restarting ? RESTART_TICKS : patience);
    if (this.#socket.readyState === WebSocket.CLOSED || (dead && this.#streams)) this.#reconnect();

    const [question] = this.#questions;
    if (!question) return;
    if (++question.ticks > (this.restarting ? RESTART_TICKS : REPLY_TICKS)) {
      this.abandon("the board does not answer");
    } else if (question.ticks % REPEAT_TICKS === 0) {
      this.#sendFirst();
    }
  }

  #reconnect() {
    this.abandon("the connection was lost");
    if (this.ousted) return;
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    this.#socket = this.#connect();
    this.#decoder = new Decoder();
    this.#silentTicks = 0;
  }
}
