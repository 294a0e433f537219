// The small parts that JOP's symbols are made of.

import { s } from "./dom.js";

/**
 * @param {number} x
 * @param {number} y
 * @param {string} kind
 * @param {Content} content
 */
export function text(x, y, kind, content) {
  return s("text", { x, y, class: kind }, content);
}

/**
 * A rectangle around its centre.
 * @param {number} x
 * @param {number} y
 * @param {number} width
 * @param {number} height
 * @param {string} kind
 * @param {number} [rx]
 */
export function box(x, y, width, height, kind, rx = 2) {
  return s("rect", { x: x - width / 2, y: y - height / 2, width, height, rx, class: kind });
}

/**
 * A state as a class name.
 * @param {string} state
 */
export function dashed(state) {
  return state.replace(" ", "-");
}

/**
 * A symbol's `update`: it works out the symbol's state with `look`, and calls `show` only if that has changed.
 * @template Look
 * @param {(view: PanelView) => Look} look
 * @param {(state: Look) => void} show
 * @returns {LiveSymbol["update"]}
 */
export function updater(look, show) {
  let lastMark = "";
  return (view) => {
    const state = look(view);
    const mark = JSON.stringify(state);
    if (mark === lastMark) return;
    lastMark = mark;
    show(state);
  };
}
