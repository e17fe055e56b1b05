/** A recording as EDF+, which holds its samples and its marks in one file. */

/** @import {Item} from "../link/timeline.js" */
/** @import {Take} from "./store.js" */

const TEXT_END = "\x14";
const LIST_END = "\0";
const END_OF_SAMPLES = "Recording ends"; // the last record is padded beyond this mark
const MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split(" ");

/**
 * Lost samples are zeros, with a mark. A record lasts `step` seconds, so it has whole samples.
 * @param {Take} take
 * @param {Item[]} items
 */
export function encodeEdf(take, items) {
  const { boardRate: perRecord, step, names } = take;
  const rate = perRecord / step;
  const records = Array.from(
    { length: Math.max(1, Math.ceil(take.length / perRecord)) },
    (_, n) => ({
      samples: /** @type {Int16Array<ArrayBuffer> | undefined} */ (undefined),
      notes: `+${n * step}${TEXT_END}${TEXT_END}${LIST_END}`,
    }),
  );
  let end = 0;
  // A mark goes in the record in which it came, which keeps them all in their order.
  const annotate = (/** @type {number} */ time, /** @type {string} */ text) => {
    const record = records[Math.min(Math.floor(end / perRecord), records.length - 1)];
    record.notes += `+${time.toFixed(6)}${TEXT_END}${text.replace(/\p{Cc}/gu, " ")}${TEXT_END}${LIST_END}`;
  };

  for (const item of items) {
    if (item.kind === "mark") {
      annotate(item.time, item.value ? `${item.name}: ${item.value}` : item.name);
    } else if (item.kind === "gap") {
      annotate(item.sample / rate, `${item.cause}: ${item.length}`);
      end = item.sample + item.length;
    } else {
      end = item.sample;
      for (let at = 0; at < item.data.length; at += names.length, end++) {
        const record = records[Math.floor(end / perRecord)];
        record.samples ??= new Int16Array(perRecord * names.length);
        for (let channel = 0; channel < names.length; channel++) {
          record.samples[channel * perRecord + (end % perRecord)] = item.data[at + channel];
        }
      }
    }
  }
  annotate(end / rate, END_OF_SAMPLES);

  const notes = records.map((record) => new TextEncoder().encode(record.notes));
  const noteWords = notes.reduce((most, { length }) => Math.max(most, Math.ceil(length / 2)), 0);
  // A computer that slept while recording leaves hours of empty records, which all share this.
  const zeros = new Blob([new Int16Array(perRecord * names.length)]);
  const body = records.flatMap(({ samples }, n) => {
    const padded = new Uint8Array(2 * noteWords);
    padded.set(notes[n]);
    return [samples ?? zeros, padded];
  });
  return new Blob([header(take, records.length, noteWords), ...body]);
}

/**
 * @param {Take} take
 * @param {number} records
 * @param {number} noteWords the size of a record's annotations
 */
function header({ started, names, boardRate, step, perMv }, records, noteWords) {
  const scale = perMv && perMv <= 40_000 ? perMv : 1; // more would not fit the range's 8 characters
  const date = new Date(started);
  const two = (/** @type {number} */ number) => `${number % 100}`.padStart(2, "0");
  const day = `${two(date.getDate())}-${MONTHS[date.getMonth()]}-${date.getFullYear()}`;
  /** @type {(width: number, value: unknown) => string} */
  const field = (width, value) =>
    `${value}`
      .replace(/[^ -~]/g, "?")
      .slice(0, width)
      .padEnd(width);
  /** @type {(width: number, ofSignals: unknown, ofNotes: unknown) => string} */
  const each = (width, ofSignals, ofNotes) =>
    field(width, ofSignals).repeat(names.length) + field(width, ofNotes);
  return [
    field(8, 0), // version
    field(80, "X X X X"), // the patient, who is not named
    field(80, `Startdate ${day} X X biohush`),
    [date.getDate(), date.getMonth() + 1, date.getFullYear()].map(two).join("."),
    [date.getHours(), date.getMinutes(), date.getSeconds()].map(two).join("."),
    field(8, 256 * (names.length + 2)), // the size of this header
    field(44, "EDF+C"),
    field(8, records),
    field(8, step), // a record's seconds
    field(4, names.length + 1),
    ...[...names, "EDF Annotations"].map((name) => field(16, name)),
    each(80, "", ""), // transducer
    each(8, scale > 1 ? "mV" : "Q15", ""), // unit
    each(8, -32768 / scale, -1), // physical range
    each(8, 32767 / scale, 1),
    each(8, -32768, -32768), // digital range
    each(8, 32767, 32767),
    each(80, "", ""), // prefiltering
    each(8, boardRate, noteWords), // samples in a record
    each(32, "", ""),
  ].join("");
}
