// Builds elements. Strings always become text nodes, so no name or label can turn into markup.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const h = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);
export const s = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
export const $ = (id) => document.getElementById(id);
export const button = (text, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, text);
export const classes = (...names) => names.filter(Boolean).join(" ");
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
export const path = (way) => way.map(([x, y], index) => `${index ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

export function select(options, chosen, attributes) {
  const option = ([value, text]) => h("option", { value, selected: String(value) === String(chosen) }, text);
  return h("select", attributes, options.map(option));
}

const made = new WeakMap();

/** Rebuilds a part of the page only if `from` has changed, and leaves the keyboard where it was. */
export function render(element, from, make) {
  const mark = JSON.stringify([document.documentElement.lang, from]);
  if (made.get(element) === mark) return;
  made.set(element, mark);
  const focused = element.contains(document.activeElement) && document.activeElement.dataset.key;
  fill(element, make());
  if (focused) element.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus();
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Settings last as long as the browser lets them. */
export const kept = {
  get(key) {
    try {
      return localStorage.getItem(`asvc.${key}`);
    } catch {
      return null;
    }
  },
  set(key, value) {
    try {
      localStorage.setItem(`asvc.${key}`, value);
    } catch {
      // Storage is switched off.
    }
  },
};

/** Calls `move(dx, dy)` as the pointer that went down in `event` is dragged, and `drop(moved)` when it is let go. */
export function drag(event, move, drop = () => {}) {
  const until = new AbortController();
  let moved = false;
  const follow = ({ clientX, clientY }) => {
    const [dx, dy] = [clientX - event.clientX, clientY - event.clientY];
    if ((moved ||= Math.hypot(dx, dy) > 4)) move(dx, dy);
  };
  const end = ({ type }) => {
    until.abort();
    drop(moved, type === "pointercancel");
  };
  addEventListener("pointermove", follow, { signal: until.signal });
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, end, { signal: until.signal });
}
