/**
 * All that a board sends to someone without its key. It fetches the page's script with that key.
 *
 * A board can only send much to a peer that confirms each piece, so this uses a WebSocket. It must
 * stay short: link/web/viewer.py says how little of a board's memory is set aside for it.
 */

function load() {
  const socket = new WebSocket(`ws://${location.host}/page?${location.hash.slice(1)}`);
  /** @type {Blob[]} */
  const parts = [];
  let size = 0;
  socket.onmessage = ({ data }) => {
    parts.push(data);
    size += data.size;
    socket.send(Uint16Array.of(size));
  };
  socket.onclose = ({ code }) => {
    const whole = code === 1000;
    document.body.textContent = whole ? "" : "Not let in. Scan this board's code for the page.";
    if (whole) import(URL.createObjectURL(new Blob(parts, { type: "text/javascript" })));
    else if (code !== 4001) setTimeout(load, 2000);
  };
}
load();
