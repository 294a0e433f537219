// Working the panel with mouse and keyboard: choosing routes, and the elements' menus.

import { command, form, popUp, post, toast } from "./dialogs.js";
import { $, h, select, setText } from "./dom.js";
import { area, ask, get, isLive, isStale, list, mayAct, watch } from "./link.js";
import { bringIntoView, elements, fit, pan, shown, update, zoom } from "./panel.js";
import { choose, runWithNumber } from "./trains.js";
import { elementName, faultName, messageWords, stateOf, t } from "./words.js";

const CHOICE_LAPSES_MS = 15_000;
const HINTS = {
  train: "Train route from {0}: click where it ends. Middle click picks a variant point; Esc steps back.",
  shunting: "Shunting route from {0}: click where it ends. Esc steps back.",
  calling_on: "Calling-on route from {0}: click where it ends. Esc steps back.",
};
const svg = $("panel");
let lapse;
let pointedAt = null;
let cursor = null; // the element that the keyboard is on

/** The basic route to each end comes before its variants. */
function routesFrom(signal, kind, via = []) {
  const suits = (route) => ({ train: true, shunting: !route.line_track, calling_on: !route.shunting })[kind];
  return Object.entries(area().routes)
    .filter(([, route]) => route.signal === signal && suits(route) && via.every((id) => route.path.includes(id)));
}

const endsOf = (route) => (route.line_track ? area().line_tracks[route.line_track].blocks : [route.target]);

function setChoice(signal, kind, via = []) {
  clearTimeout(lapse);
  const targets = new Set(routesFrom(signal, kind, via).flatMap(([, route]) => endsOf(route)));
  shown.choice = signal ? { signal, kind, via, targets } : null;
  if (signal) {
    lapse = setTimeout(() => {
      setChoice(null);
      toast(t("The choice has lapsed."));
    }, CHOICE_LAPSES_MS);
  }
  update();
  showState();
}

export function stepBack() {
  const { signal, kind, via } = shown.choice ?? {};
  if (signal) setChoice(via.length ? signal : null, kind, via.slice(0, -1));
  return Boolean(signal);
}

/** The train that stands at the signal, or is the next to come to it along the line. */
function trainAt(signal) {
  const { rear, direction } = area().signals[signal];
  const lineTrack = area().sections[rear].line_track;
  const blocks = lineTrack ? area().line_tracks[lineTrack].blocks : [rear];
  const planned = list("task").find((task) => area().routes[task.command?.route]?.signal === signal);
  const coming = list("authority").findLast(({ target }) => target === rear) ?? list("vehicle").find(({ place }) => place === rear);
  if (coming && !planned) return coming.train;
  return planned?.command.train ?? (direction === "odd" ? blocks.toReversed() : blocks).flatMap((id) => get("numbers", id) ?? [])[0] ?? "";
}

function endRoute(id) {
  const { signal, kind, via } = shown.choice;
  const [key, route] = routesFrom(signal, kind, via).find(([, each]) => endsOf(each).includes(id)) ?? [];
  if (!route) return toast(t("No route leads there."));
  setChoice(null);
  const shunting = kind === "shunting" && !route.shunting;
  return command({ type: "SetRoute", route: key, train: trainAt(signal), calling_on: kind === "calling_on", shunting });
}

function click(id, middle, number, x, y) {
  const { choice } = shown;
  const kind = middle ? "shunting" : "train";
  if (mayAct() && id !== choice?.signal && routesFrom(id, kind).length) setChoice(id, kind);
  else if (choice && middle && routesFrom(choice.signal, choice.kind, [...choice.via, id]).length) {
    setChoice(choice.signal, choice.kind, [...choice.via, id]);
  } else if (choice && id !== choice.signal) endRoute(id);
  else if (number && runWithNumber(number)) choose(runWithNumber(number));
  else if (!middle) openMenu(id, x, y);
}

function askFor(title, label, attributes, make) {
  form(title, t("Confirm"), [[label, h("input", { name: "text", autocomplete: "off", ...attributes })]], async ({ text }) => {
    command(make(text.trim()));
    return { ok: true };
  });
}

function commandItem(wanted) {
  const [abbreviation, text] = messageWords(wanted);
  if (wanted.type !== "SetMark") return [abbreviation, text, () => command(wanted)];
  const attributes = { maxlength: 200, required: wanted.mark === "label" };
  return [abbreviation, `${text}…`, () => askFor(text, t("Text"), attributes, (typed) => ({ ...wanted, text: typed }))];
}

const isBerth = (id) => ["track", "siding", "block"].includes(area().sections[id]?.kind);

function moveNumber(berth, number) {
  const berths = Object.keys(area().sections).filter(isBerth).map((id) => [id, elementName(id)]);
  form(t("Move number {0}", number), t("Confirm"), [[t("To"), select(berths, berth, { name: "target" })]],
    ({ target }) => ask("commands", { command: { type: "MoveNumber", berth, number, target } }));
}

function ownItems(id) {
  const { stations, signals } = area();
  const starts = [["VC", "Start a train route", "train"], ["PC", "Start a shunting route", "shunting"], ["PN", "Start a calling-on route", "calling_on"]];
  const possible = ([, , kind]) => routesFrom(id, kind).length && (kind !== "train" || signals[id].kind !== "shunt");
  const items = get("signal", id)?.aspect === "stop" || (area().radioblock && signals[id])
    ? starts.filter(possible).map(([abbreviation, text, kind]) => [abbreviation, t(text), () => setChoice(id, kind)]) : [];
  if (isBerth(id) && !area().radioblock) {
    const enter = () => askFor(t("Enter a train number"), t("Train number"), { required: true, pattern: "\\d{1,6}" },
      (number) => ({ type: "EnterNumber", berth: id, number }));
    items.push(["", `${t("Enter a train number")}…`, enter]);
    for (const number of get("numbers", id) ?? []) items.push(["", `${t("Move number {0}", number)}…`, () => moveNumber(id, number)]);
  }
  if (stations[id]) {
    const instruction = { type: "SetAutomation", on: Boolean(get("forecast")?.manual_stations.includes(id)), station: id };
    items.push([...messageWords(instruction), () => post("instructions", { instruction })]);
  }
  return items;
}

function faultItem(element, kind) {
  const present = !get("fault", `${element}/${kind}`);
  return ["", t(present ? "Fault: {0}" : "Mend: {0}", faultName(kind)), () => post("training/faults", { kind, element, present })];
}

async function openMenu(id, x, y) {
  setChoice(null);
  const answer = isLive() && !isStale() ? await ask(`menu?element=${encodeURIComponent(id)}`) : {};
  const { state = [], commands = [], faults = [] } = answer.ok ? answer.body : {};
  const lost = state.some(([, words]) => words.startsWith("train lost")) ? `, ${t("train lost")}` : "";
  const trains = (get("numbers", id) ?? []).filter(runWithNumber)
    .map((number) => ["", t("Show train {0}", number), () => choose(runWithNumber(number))]);
  const training = faults.length ? [t("Training"), ...faults.map((kind) => faultItem(id, kind))] : [];
  const head = [h("h2", {}, elementName(id)), h("p", {}, h("b", {}, "STAV"), stateOf(id) + lost)];
  popUp(x + 6, y + 6, head, [...trains, ...(mayAct() ? [...ownItems(id), ...commands.map(commandItem), ...training] : [])]);
}

function showState() {
  const id = pointedAt ?? (document.activeElement === svg ? cursor : null);
  const how = area().radioblock ? "Click a board, then a track or the line, to reserve it. Right click opens an element's menu."
    : "Click a signal, then a track, to set a route. Right click opens an element's menu.";
  const hint = mayAct() ? how : "Point at an element to read its state.";
  const choice = shown.choice && t(HINTS[shown.choice.kind], elementName(shown.choice.signal));
  const state = id && `${elementName(id)}: ${stateOf(id)}`;
  setText($("stav"), [choice, state].filter(Boolean).join("  ·  ") || t(hint));
  $("stav").className = choice ? "choosing" : state ? "state" : "";
}

function setCursor(symbol) {
  svg.querySelector("[data-cursor]")?.removeAttribute("data-cursor");
  symbol.node.setAttribute("data-cursor", "");
  svg.setAttribute("aria-activedescendant", symbol.node.id);
  [cursor, pointedAt] = [symbol.id, null];
  bringIntoView(cursor);
  showState();
}

/** To the nearest element that way, preferring those in line. */
function moveCursor(from, [dx, dy]) {
  const cost = ({ x, y }) => {
    const [along, across] = [(x - from.x) * dx + (y - from.y) * dy, Math.abs((x - from.x) * dy + (y - from.y) * dx)];
    return along > 0.5 ? along + across * (dx ? 6 : 1.5) : Infinity;
  };
  const nearest = elements().reduce((best, symbol) => (cost(symbol) < cost(best) ? symbol : best), from);
  setCursor(nearest);
}

const elementOf = (event) => event.target.closest("[data-element]")?.dataset.element ?? null;

svg.addEventListener("pointerdown", (event) => {
  const [id, number] = [elementOf(event), event.target.closest("[data-number]")?.dataset.number];
  event.preventDefault(); // the keyboard stays with the prompts
  document.activeElement?.blur();
  if (event.button === 2 || !area()) return;
  pan(event, (moved, cancelled) => id && !moved && !cancelled && click(id, event.button === 1, number, event.clientX, event.clientY));
});
svg.addEventListener("mousedown", (event) => event.preventDefault());
svg.addEventListener("contextmenu", (event) => {
  event.preventDefault();
  if (!stepBack() && elementOf(event)) openMenu(elementOf(event), event.clientX, event.clientY);
});
for (const type of ["pointerover", "pointerleave"]) {
  svg.addEventListener(type, (event) => {
    pointedAt = type === "pointerover" ? elementOf(event) : null;
    if (area()) showState();
  });
}

const cursorSymbol = () => elements().find(({ id }) => id === cursor) ?? elements().find(({ id }) => area().signals[id]?.kind === "entry");
svg.addEventListener("focus", () => elements().length && setCursor(cursorSymbol()));
svg.addEventListener("keydown", (event) => {
  const symbol = cursorSymbol();
  if (!symbol || event.ctrlKey || event.altKey || event.metaKey) return;
  const { x, bottom } = symbol.node.getBoundingClientRect();
  const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  const action = step ? () => moveCursor(symbol, step) : {
    Enter: () => click(symbol.id, event.shiftKey, null, x, bottom),
    " ": () => openMenu(symbol.id, x, bottom),
    "+": () => zoom(1.3),
    "-": () => zoom(1 / 1.3),
    0: () => fit(),
  }[event.key];
  if (!action) return;
  event.preventDefault();
  event.stopPropagation();
  action();
});

watch(() => {
  if (!area()) return;
  if (shown.choice && !mayAct()) setChoice(null);
  showState();
});
