// The key to the colours, and what the mouse and the keyboard do.

import { modal } from "./dialogs.js";
import { button, h } from "./dom.js";
import { area } from "./link.js";
import { t } from "./words.js";

const COLOURS = [
  ["free", "free"], ["occupied", "occupied"], ["train", "train route"], ["shunting", "shunting route"],
  ["emergency", "emergency route"], ["local", "local control"], ["no-data", "no data"], ["mark-label", "label"],
  ["mark-closure", "closure"], ["mark-catenary-off", "catenary off"], ["mark-non-shunting", "non-shunting"],
  ["is-lit", "route that a prompt proposes"], ["allocated", "allocation: train and minutes to go"],
];
const KEYS = [
  ["Left click", "On a signal, start a train route; on a track, end it"],
  ["Middle click", "On a signal, start a shunting route; on the way, a variant point"],
  ["Right click", "Step back, or open the element's menu"],
  ["Wheel, drag", "Zoom and pan"],
  ["Enter", "Accept the chosen prompt; in the panel, as a left click"],
  ["Del", "Reject the chosen prompt"],
  ["Arrows", "Choose a prompt; in the panel, an element"],
  ["J", "Go to the panel"],
  ["Shift+Enter", "In the panel, as a middle click"],
  ["Space", "In the panel, the element's menu"],
  ["Esc", "Step back"],
];

export function showHelp() {
  const dialog = modal({ class: "help" }, h("h2", {}, t("Help")),
    h("div", { class: "columns" },
      h("ul", { class: "colours" }, COLOURS.map(([kind, text]) => h("li", {}, h("i", { class: kind }), t(text)))),
      h("dl", {}, KEYS.map(([key, text]) => [h("dt", {}, h("kbd", {}, t(key))), h("dd", {}, t(text))]))),
    h("div", { class: "buttons" },
      area().approximate && h("span", { class: "quiet" }, t("The layout is an approximation, not a plan of the real stations.")),
      button(t("Close"), () => dialog.close())));
}
