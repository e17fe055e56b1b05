/**
 * A WebSocket to a board, which sends more only when what it has sent is confirmed.
 *
 * A worker does the confirming. The page's own thread can stall for longer than the board's queue
 * lasts, as when it starts the sound.
 */

/** The worker's whole program. Its first message is the address, and the rest are commands. */
function relay() {
  self.onmessage = ({ data: address }) => {
    const socket = new WebSocket(address);
    let received = 0;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => postMessage({ state: WebSocket.OPEN });
    socket.onclose = ({ code }) => postMessage({ state: WebSocket.CLOSED, code });
    socket.onmessage = ({ data }) => {
      if (typeof data !== "string") {
        received += data.byteLength;
        socket.send(Uint16Array.of(received));
      }
      postMessage({ data });
    };
    self.onmessage = ({ data: line }) => socket.send(line);
  };
}

const RELAY = URL.createObjectURL(new Blob([`(${relay})()`], { type: "text/javascript" }));

/** As much of a WebSocket as `Link` uses. */
export class CreditedSocket {
  /** @type {number} */
  readyState = WebSocket.CONNECTING;
  binaryType = "arraybuffer";
  /** @type {((event: any) => void) | null} */
  onmessage = null;
  /** @type {((event: any) => void) | null} */
  onclose = null;
  #worker = new Worker(RELAY);

  /** @param {string} address */
  constructor(address) {
    this.#worker.onmessage = ({ data: news }) => {
      this.readyState = news.state ?? this.readyState;
      if ("data" in news) this.onmessage?.(news);
      if ("code" in news) this.onclose?.(news);
    };
    this.#worker.postMessage(address);
  }

  /** @param {string} line */
  send(line) {
    this.#worker.postMessage(line);
  }

  close() {
    this.#worker.terminate();
  }
}
