/** Making and changing elements. Strings only ever become text, never markup. */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return /** @type {HTMLElementTagNameMap[Tag]} */ (made);
}

/**
 * @param {string} text
 * @param {() => unknown} onclick
 */
export function button(text, onclick, className = "") {
  return element("button", { type: "button", className, onclick }, text);
}

/**
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function box(className, ...children) {
  return element("div", { className }, ...children);
}

/**
 * @param {string} title
 * @param {(Node | string)[]} children
 */
export function card(title, ...children) {
  return element("section", { className: "card" }, element("h2", {}, title), ...children);
}

/**
 * @param {string} title
 * @param {(Node | string)[]} children
 */
export function fold(title, ...children) {
  return element("details", {}, element("summary", {}, title), ...children);
}

/**
 * @param {string} text
 * @param {HTMLElement} control
 */
export function labelled(text, control) {
  return element("label", { className: "field" }, element("span", {}, text), control);
}

/** @param {string} text */
export function hint(text = "") {
  return element("p", { className: "hint" }, text);
}

let groups = 0;

/**
 * A row of radio buttons, of which `show` picks one.
 * @param {string} label
 * @param {string[]} options
 * @param {(index: number) => unknown} onPick
 */
export function segmented(label, options, onPick) {
  const name = `group${groups++}`;
  const inputs = options.map((_, index) =>
    element("input", { type: "radio", name, onchange: () => onPick(index) }),
  );
  const labels = options.map((text, index) => element("label", {}, inputs[index], text));
  return {
    node: element(
      "div",
      { className: "segmented", role: "radiogroup", ariaLabel: label },
      ...labels,
    ),
    show(/** @type {number} */ picked) {
      for (const [index, input] of inputs.entries()) input.checked = index === picked;
    },
  };
}

/**
 * An unchanged text is left alone, or a screen reader would say it again.
 * @param {Node} node
 * @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * Give `parent` a child for each of `rows`, unless it has just those already.
 * @template Row
 * @param {HTMLElement} parent
 * @param {Row[]} rows
 * @param {(row: Row) => Node} make
 */
export function setRows(parent, rows, make) {
  const content = JSON.stringify(rows);
  if (shownRows.get(parent) !== content) parent.replaceChildren(...rows.map(make));
  shownRows.set(parent, content);
}

/** @type {WeakMap<HTMLElement, string>} */
const shownRows = new WeakMap();

/**
 * @param {HTMLElement} list
 * @param {string[][]} pairs each a name and a value
 */
export function setPairs(list, pairs) {
  setRows(list, pairs, ([name, value]) =>
    box("", element("dt", {}, name), element("dd", {}, value)),
  );
}

/**
 * Call `onKey` for each key that the focused control has no use for. It returns true to claim one.
 * @param {(key: string, shift: boolean) => unknown} onKey
 */
export function onKeys(onKey) {
  addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || !(target instanceof Element)) return;
    const typing = target.matches("select, input:not([type=radio], [type=range], [type=checkbox])");
    const pressing = key === " " && target.matches("button, summary, input");
    const moving = /^(Arrow|Home|End)/.test(key) && target.matches("input");
    if (key !== "Escape" && (typing || pressing || moving)) return;
    if (event.repeat && /^[a-z ]$/i.test(key)) return;
    if (onKey(key, event.shiftKey)) event.preventDefault();
  });
  // A click leaves a button focused, and the space bar would then press it again.
  addEventListener("click", ({ target, detail }) => {
    if (detail && target instanceof HTMLElement && target.matches("button, summary")) target.blur();
  });
}

/**
 * Have the browser save a file.
 * @param {Blob} blob
 * @param {string} name
 */
export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(URL.revokeObjectURL, 60_000, href);
}

/**
 * A time as 1:05, or 1:02:05.25.
 * @param {number} seconds
 */
export function clock(seconds, digits = 0) {
  const rounded = Math.floor(seconds * 10 ** digits + 1e-6) / 10 ** digits;
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (100 + (rounded % 60)).toFixed(digits).slice(1);
  return hours ? `${hours}:${`${minutes}`.padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

/** @param {string} text */
export function capital(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
