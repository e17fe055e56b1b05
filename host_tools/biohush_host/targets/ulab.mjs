// Runs the firmware on MicroPython's WebAssembly build, for its ulab: a line of JSON in, one out.
// That build collects garbage only between calls from JavaScript, so each line is a call.
import { createInterface } from "node:readline";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const folder = process.argv[2];
const { loadMicroPython } = await import(pathToFileURL(join(folder, "micropython.mjs")));
const printed = [];
const python = await loadMicroPython({
  url: join(folder, "micropython-ulab.wasm"),
  stdout: (line) => printed.push(line),
});

for await (const line of createInterface({ input: process.stdin })) {
  const { files = {}, source } = JSON.parse(line);
  for (const [path, text] of Object.entries(files)) {
    python.FS.mkdirTree(`/lib/${path}`.replace(/\/[^/]*$/, ""));
    python.FS.writeFile(`/lib/${path}`, text);
  }
  try {
    python.runPython(source);
    console.log(JSON.stringify({ printed: printed.splice(0).join("\n") }));
  } catch (error) {
    console.log(JSON.stringify({ error: error.message }));
  }
}
