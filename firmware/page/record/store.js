/** Recordings in the browser's own database, where they outlive the page. */

/** @import {Item} from "../link/timeline.js" */

/**
 * @typedef {object} Take All of a recording but its items.
 * @prop {number} started by the clock, in milliseconds; this is also its key
 * @prop {string} app
 * @prop {string[]} names of the inputs and the output
 * @prop {number} boardRate
 * @prop {number} step
 * @prop {number} [perMv] counts in a millivolt, if that is known
 * @prop {number} length in samples
 * @prop {boolean} saved whether it has been given to the browser as a file
 */

const FORMAT = 1;
const [TAKES, PARTS] = ["takes", "parts"];

/** @type {Promise<IDBDatabase> | undefined} */
let database;

function open() {
  database ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("biohush", FORMAT);
    request.onupgradeneeded = () => {
      request.result.createObjectStore(TAKES, { keyPath: "started" });
      request.result.createObjectStore(PARTS);
    };
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
  return database;
}

/**
 * Make requests in one transaction, and give the result of the one that `work` returns.
 * @template Result
 * @param {IDBTransactionMode} mode
 * @param {(takes: IDBObjectStore, parts: IDBObjectStore) => IDBRequest<Result>} work
 * @returns {Promise<Result>}
 */
async function transact(mode, work) {
  const transaction = (await open()).transaction([TAKES, PARTS], mode);
  const request = work(transaction.objectStore(TAKES), transaction.objectStore(PARTS));
  transaction.commit(); // now, so that it lands even if the page is closed
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

/** @param {Take} take */
function partsOf({ started }) {
  return IDBKeyRange.bound([started, 0], [started, Infinity]);
}

/**
 * Store a take as it now is, with its next items if there are any.
 * @param {Take} take
 * @param {{number: number, items: Item[]}} [part]
 */
export function storeTake(take, part) {
  const now = { ...take };
  return transact("readwrite", (takes, parts) => {
    if (part) parts.put(part.items, [take.started, part.number]);
    return takes.put(now);
  });
}

/** @returns {Promise<Take[]>} */
export function listTakes() {
  return transact("readonly", (takes) => takes.getAll());
}

/**
 * @param {Take} take
 * @returns {Promise<Item[][]>}
 */
export function readParts(take) {
  return transact("readonly", (_, parts) => parts.getAll(partsOf(take)));
}

/** @param {Take} take */
export function deleteTake(take) {
  return transact("readwrite", (takes, parts) => {
    parts.delete(partsOf(take));
    return takes.delete(take.started);
  });
}
