/** The wire format of docs/link.md: frames in, and commands out. */

const SYNC = [0xf5, 0xb1];
const VERSION = 1;
const HEADER_BYTES = 12;
const CRC_BYTES = 4;
const MAX_FRAME_BYTES = 2048;
const MAX_LINE_BYTES = 1024;
const [SAMPLES, EVENTS, HEALTH, REPLY, CHANGE, OUTPUT] = [1, 2, 3, 4, 5, 6];
const HEALTH_FIELDS = [
  "load_permille",
  "overruns",
  "lost",
  "late",
  "clipped",
  "dropped",
  "heap_free",
];

/** The board's count of samples wraps here. */
export const PERIOD = 2 ** 29;
const WRAP_WINDOW = 2 ** 22; // samples that may go unseen around a wrap

/**
 * @typedef {{kind: "samples", sample: number, span: number, step: number, channels: number,
 *   data: Int16Array}} Samples Rows of Q15 values: the inputs, if they were sent, then the output.
 * @typedef {[sample: number, event: number, value: number]} EventRecord
 * @typedef {{kind: "events", sample: number, records: EventRecord[]}} Events
 * @typedef {{kind: "health", sample: number, counters: Record<string, number>}} Health
 * @typedef {{kind: "reply", sample: number, content: Record<string, any>}} Reply
 * @typedef {{kind: "change", sample: number, name: string, value: string | null}} Change
 * @typedef {{kind: "text", text: string}} TextLine
 * @typedef {Samples | Events | Health | Reply | Change | TextLine} Message
 */

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/** @param {Uint8Array} bytes */
function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) crc = (crc >>> 8) ^ CRC_TABLE[(crc ^ byte) & 0xff];
  return ~crc >>> 0;
}

/**
 * A command's line. A `$` or anything but printable ASCII is escaped, so text stays text.
 * @param {number} number
 * @param {string[]} words
 */
export function encodeCommand(number, words) {
  const body = JSON.stringify([number, ...words]).replace(
    /[^ -#%-~]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  const crc = crc32(new TextEncoder().encode(body));
  return `$${body}${crc.toString(16).padStart(8, "0")}\r\n`;
}

/** Finds frames, and the text between them, in a stream that may be cut or damaged. */
export class Decoder {
  /** Frames that the sequence numbers show were dropped or damaged. */
  missing = 0;
  #held = new Uint8Array(0);
  /** @type {number[]} */
  #line = [];
  /** @type {number | undefined} */
  #sequence;
  #sample = 0;

  /**
   * The messages that `data` completes, however the stream was split.
   * @param {Uint8Array} data
   * @param {boolean} patient whether to wait for the rest of what may be a frame
   */
  feed(data, patient = true) {
    const bytes = new Uint8Array(this.#held.length + data.length);
    bytes.set(this.#held);
    bytes.set(data, this.#held.length);
    /** @type {(Message | undefined)[]} */
    const messages = [];
    let at = 0;
    while (at < bytes.length) {
      const size = frameSize(bytes.subarray(at));
      if (size === undefined && patient) break;
      messages.push(size ? this.#frame(bytes.slice(at, at + size).buffer) : this.#text(bytes[at]));
      at += size || 1;
    }
    this.#held = bytes.slice(at);
    return messages.filter((message) => message !== undefined);
  }

  /** The line has gone quiet: read what follows a frame that will never be finished. */
  flush() {
    return this.feed(new Uint8Array(0), false);
  }

  /** @param {ArrayBuffer} frame */
  #frame(frame) {
    const header = new DataView(frame);
    const [version, kind] = [header.getUint8(2), header.getUint8(3)];
    if (version !== VERSION) throw new Error(`the board speaks link version ${version}`);
    const sequence = header.getUint16(6, true);
    this.missing += (sequence - (this.#sequence ?? sequence - 1) - 1) & 0xffff;
    this.#sequence = sequence;
    this.#line = [];
    const sample = this.#unwrap(header.getUint32(8, true));
    try {
      return parsePayload(kind, sample, frame.slice(HEADER_BYTES, -CRC_BYTES));
    } catch {
      this.missing++;
    }
  }

  /**
   * Count on past the board's wrap. Any other step back in time is a restart.
   * @param {number} sample
   */
  #unwrap(sample) {
    const last = this.#sample % PERIOD;
    let lap = this.#sample - last;
    if (sample < last) lap = last - sample > PERIOD - WRAP_WINDOW ? lap + PERIOD : 0;
    this.#sample = lap + sample;
    return this.#sample;
  }

  /**
   * At a line's end, its printable tail: what comes before that is a broken frame.
   * @param {number} byte
   * @returns {TextLine | undefined}
   */
  #text(byte) {
    if (byte !== 0x0a || this.#line.at(-1) !== 0x0d) {
      if (this.#line.push(byte) > MAX_LINE_BYTES + 1) this.#line.shift();
      return;
    }
    const line = new TextDecoder().decode(Uint8Array.from(this.#line.slice(0, -1)));
    const text = line.split(/(?!\t)[\p{Cc}\ufffd]/u).pop();
    this.#line = [];
    return text ? { kind: "text", text } : undefined;
  }
}

/**
 * The size of the sound frame that `bytes` begin with: 0 for none, undefined if too early to say.
 * @param {Uint8Array} bytes
 */
function frameSize(bytes) {
  if (bytes[0] !== SYNC[0] || (bytes[1] ?? SYNC[1]) !== SYNC[1]) return 0;
  if (bytes.length < HEADER_BYTES) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const end = HEADER_BYTES + view.getUint16(4, true);
  if (end + CRC_BYTES > MAX_FRAME_BYTES) return 0;
  if (end + CRC_BYTES > bytes.length) return undefined;
  return crc32(bytes.subarray(0, end)) === view.getUint32(end, true) ? end + CRC_BYTES : 0;
}

/**
 * Throws if the payload is malformed. A kind that this page does not know gives nothing.
 * @param {number} kind
 * @param {number} sample
 * @param {ArrayBuffer} payload
 * @returns {Message | undefined}
 */
function parsePayload(kind, sample, payload) {
  const json = () => JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(payload));
  switch (kind) {
    case SAMPLES:
    case OUTPUT: {
      const [channels, step] = new Uint8Array(payload);
      const [span] = new Uint16Array(payload, 2, 1);
      const data = new Int16Array(payload, 4);
      if (data.length % channels !== 0) throw new RangeError("part of a row");
      if (kind === OUTPUT && channels !== 1) throw new RangeError("not the output");
      return { kind: "samples", sample, span, step, channels, data };
    }
    case EVENTS: {
      const words = new Int32Array(payload);
      if (words.length % 3) throw new RangeError("part of an event");
      /** @type {EventRecord[]} */
      const records = [];
      for (let at = 0; at < words.length; at += 3) {
        records.push([sample + words[at + 1], words[at], words[at + 2]]);
      }
      return { kind: "events", sample, records };
    }
    case HEALTH: {
      const known = [...new Int32Array(payload)].slice(0, HEALTH_FIELDS.length);
      const counters = Object.fromEntries(known.map((value, at) => [HEALTH_FIELDS[at], value]));
      return { kind: "health", sample, counters };
    }
    case REPLY:
      return { kind: "reply", sample, content: { ...json() } };
    case CHANGE: {
      const [name, value] = json();
      return { kind: "change", sample, name, value };
    }
  }
}
