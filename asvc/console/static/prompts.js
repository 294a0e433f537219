// What waits for the operator, most urgent first; the alarms; and the log.

import { command, confirm, isDocumented, post, toast } from "./dialogs.js";
import { $, button, classes, h, kept, render, setText } from "./dom.js";
import { all, area, ask, get, isLive, link, list, mayAct, now, watch } from "./link.js";
import { bringIntoView, shown, update } from "./panel.js";
import { LEVELS, alarmText, cautionText, clock, messageText, messageWords, routeName, said, sentence, span, stationName, t } from "./words.js";

const SETTLES_MS = 500; // a key meant for one prompt must not answer the one that has just taken its place
const LOG_AFTER_MS = 200; // the panel and the prompts are drawn first
const TITLES = { 2: "Confirm a route", 3: "Documented act", 4: "The train is yours" };
const variantOf = new Map(); // by prompt
const sounded = new Set();
let current = { key: null, sinceMs: 0, picked: false };
let confirming = null;
let logDue = null;
let audio;

export const sound = { muted: kept.get("muted") === "true" };

function beep(hertz) {
  if (sound.muted || !navigator.userActivation?.hasBeenActive) return;
  audio ??= new AudioContext();
  hertz.forEach((frequency, index) => {
    const [tone, start] = [new OscillatorNode(audio, { frequency }), audio.currentTime + index * 0.18];
    tone.connect(new GainNode(audio, { gain: 0.08 })).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.14);
  });
}

/** An order to a driver cannot wait; a train that is barred loses nothing by waiting. */
function taskDue_s({ obstacles, command: step }) {
  if (step?.type === "OrderCaution") return 0;
  return obstacles.length ? Infinity : now();
}

/** Prompts by when they begin to cost time. A train that is the operator's costs time already, if anything can be done. */
function openItems() {
  const prompts = list("prompt").map((item) => ({ ...item, key: item.prompt, due_s: item.costs_from_s ?? Infinity }));
  const tasks = list("task").map((item) => ({ ...item, key: item.run, level: 4, due_s: taskDue_s(item) }));
  return [...prompts, ...tasks].sort((a, b) => a.due_s - b.due_s || b.level - a.level || a.key.localeCompare(b.key, "en", { numeric: true }));
}

const wayOf = (item) => item.variants?.find((variant) => variant.command.route === variantOf.get(item.key)) ?? item;

function pick(key, picked = true) {
  if (key !== current.key) current = { key, sinceMs: picked ? 0 : performance.now(), picked };
  else current.picked ||= picked;
}

function accept(item) {
  const way = wayOf(item);
  const answer = { prompt: item.prompt, accept: true, route: way === item ? null : way.command.route };
  if (!isDocumented(way.cautions ?? [])) return post("answers", answer);
  const subject = [item.train, stationName(item.station), way.command && messageText(way.command)].filter(Boolean).join(" · ");
  confirming = { prompt: item.prompt, dialog: confirm(subject, way.cautions, (sequence) => ask("answers", { ...answer, sequence })) };
  return null;
}

const reject = (item) => post("answers", { prompt: item.prompt, accept: false });

const wayName = ({ route, onward = [] }) => [route, ...onward.slice(-1)].map(routeName).join(" … ");

function variants(item) {
  const option = (way) => {
    const route = way === item ? null : way.command.route;
    const onchange = () => {
      variantOf.set(item.key, route);
      show();
    };
    const cost = way.costs_s >= 30 && t("+{0} min in all", Math.round(way.costs_s / 60));
    const note = way === item ? t("proposed") : said(way.dropped) || [way.level > 2 && t("Level {0}", LEVELS[way.level]), cost].filter(Boolean).join(", ");
    const radio = { type: "radio", name: item.key, checked: way === wayOf(item), disabled: Boolean(way.dropped) || !mayAct(), onchange, "data-key": `${item.key} ${route}` };
    return h("label", { class: classes("variant", way.dropped && "dropped") }, h("input", radio), h("span", {}, wayName(way.command), " ", h("small", {}, note)));
  };
  return item.variants?.length ? [item, ...item.variants].map(option) : h("p", { class: "route" }, wayName(item.command));
}

function promptBody(item, key) {
  const way = wayOf(item);
  const unsaid = (way.cautions ?? []).filter(({ text }) => way !== item || (text && !item.causes.some((cause) => said(cause.words).includes(text))));
  return [
    item.command && variants(item),
    unsaid.map((caution) => h("p", { class: "why" }, cautionText(caution))),
    mayAct() && h("div", { class: "buttons" },
      button([t("Reject"), key("Del")], () => reject(item), { "data-key": `${item.key} reject` }),
      button([t("Accept"), key("Enter")], () => accept(item), { class: "primary", "data-key": `${item.key} accept` })),
  ];
}

function advice({ obstacles, command: step }) {
  if (!step) return t(obstacles.length ? "No route is safe now. Wait until that has ended." : "Nothing bars it now.");
  return t(step.calling_on ? "Wait, or make sure that the way is clear: {0}" : "Next step: {0}", messageText(step));
}

function taskBody(task) {
  const { run, obstacles, command: step, variants: others = [], proviso } = task;
  const verb = step?.type === "OrderCaution" ? "Give the order" : step?.calling_on ? "Calling-on" : "Do it";
  return [
    proviso && h("p", { class: "why" }, sentence(said(proviso))),
    h("p", { class: step ? "route" : "quiet" }, advice(task)),
    others.filter(({ dropped }) => dropped).map((way) => h("p", { class: "why" }, `${wayName(way.command)}: ${said(way.dropped)}`)),
    mayAct() && h("div", { class: "buttons" },
      step && button(t(verb), () => command(step), { class: step.type === "OrderCaution" && "primary", "data-key": `${run} step` }),
      button(t("Hand back"), () => post("instructions", { instruction: { type: "HandBack", run } }),
        { class: !obstacles.length && "primary", "data-key": `${run} back` })),
  ];
}

function card(item) {
  const isCurrent = item.key === current.key;
  const key = (name) => isCurrent && h("kbd", {}, name);
  const causes = item.obstacles?.length ? item.obstacles : item.causes ?? [];
  const onclick = ({ target }) => {
    pick(item.key);
    if (!target.closest("button, label")) show();
  };
  return h("article", { class: classes("card", `level-${item.level}`, isCurrent && "current"), "data-prompt": item.key, onclick },
    h("div", { class: "card-head" }, h("b", { class: "level", title: t("Level {0}", LEVELS[item.level]) }, LEVELS[item.level]),
      h("b", { class: "train-number" }, item.train), h("span", { class: "place" }, stationName(item.station))),
    h("p", { class: "kind" }, h("span", {}, t(item.prompt && !item.command ? "Confirm a proposal" : item.level === 2 && area().radioblock ? "Confirm a reservation" : TITLES[item.level]), item.prompt && ` · ${item.prompt}`),
      h("span", { class: "left", "data-due": item.costs_from_s })),
    causes.map((cause) => h("p", { class: "cause" }, h("small", {}, cause.rule), sentence(said(cause.words)))),
    item.prompt ? promptBody(item, key) : taskBody(item));
}

function show() {
  const items = openItems();
  if (!items.some(({ key }) => key === current.key) || !current.picked) pick(items[0]?.key ?? null, false);
  for (const key of variantOf.keys()) if (!get("prompt", key)) variantOf.delete(key);
  const from = [items.map(({ due_s, ...rest }) => rest), current.key, [...variantOf], mayAct()];
  const calm = isLive() && !get("status")?.trouble && !area().radioblock ? "Nothing needs you. Routes are set automatically." : "Nothing is open.";
  render($("prompts"), [from, calm], () => [h("h2", {}, t("Prompts"), h("span", { class: classes("count", items.length && "urgent") }, items.length)),
    items.length ? items.map(card) : h("p", { class: "calm" }, t(calm))]);
  for (const left of $("prompts").querySelectorAll("[data-due]")) {
    const left_s = left.dataset.due - now();
    setText(left, Number.isFinite(left_s) ? t(left_s >= 0 ? "{0} left" : "delaying it {0}", span(Math.abs(left_s))) : "");
    left.classList.toggle("over", left_s < 0);
  }
  const item = items.find(({ key }) => key === current.key);
  const { route = null, onward = [] } = (item && wayOf(item).command) ?? {};
  if (route !== shown.route || String(onward) !== String(shown.onward)) {
    [shown.route, shown.onward] = [route, onward];
    update();
    if (route && !shown.choice) bringIntoView(area().routes[route]?.target);
  }
  document.title = `${items.length ? `(${items.length}) ` : ""}${area().name} · ASVC`;
}

/** Somebody else has answered the prompt that this operator is confirming, or it has been withdrawn. */
function mindConfirmation() {
  if (!confirming?.dialog.open || get("prompt", confirming.prompt)) return;
  const { by } = list("log").findLast(({ message }) => message.type === "Answer" && message.prompt === confirming.prompt) ?? {};
  confirming.dialog.close();
  if (by !== link.me.name) toast(by ? t("{0} has already answered {1}", by, confirming.prompt) : t("Prompt {0} is no longer open.", confirming.prompt));
}

function showAlarms() {
  const [alarms, warnings] = [list("alarm"), list("warning")];
  render($("alarms"), [alarms, warnings, mayAct()], () => alarms.length + warnings.length > 0 && [
    h("h2", {}, t("Alarms"), h("span", { class: "count alarming" }, alarms.length + warnings.length)),
    alarms.map((alarm) => h("div", { class: "alarm" }, h("time", {}, clock(alarm.time_s)), h("span", {}, alarmText(alarm)),
      mayAct() && alarm.workstation !== "local" && button(t("Acknowledge"), () => command({ type: "AcknowledgeAlarm", alarm: alarm.alarm })))),
    warnings.map((cause) => h("div", { class: "alarm warning" }, h("time", {}, cause.rule), h("span", {}, sentence(said(cause.words))))),
  ]);
}

function showLog() {
  logDue = null;
  const lines = [...all("log")].sort((a, b) => b[0] - a[0]).map(([, line]) => line);
  const line = ({ time_s, by, message }) => {
    const [abbreviation, text] = messageWords(message);
    return h("p", { class: by && "act", title: text }, h("time", {}, clock(time_s, true)), h("b", {}, by || abbreviation), h("span", {}, text));
  };
  render($("log"), lines, () => [h("h2", {}, t("Log")), h("div", { class: "rows" }, lines.map(line))]);
}

function soundNews() {
  const keys = ["prompt", "task", "alarm", "warning"].flatMap((kind) => [...all(kind).keys()].map((id) => `${kind}/${id}`));
  const news = keys.filter((key) => !sounded.has(key));
  sounded.clear();
  for (const key of keys) sounded.add(key);
  if (news.length && isLive()) beep(news.some((key) => key.startsWith("alarm")) ? [880, 660, 880, 660] : [660, 880]);
}

/** True if the key was one of the prompt list's. */
export function promptKey({ key, repeat }) {
  const items = openItems();
  const index = items.findIndex((each) => each.key === current.key);
  const step = { ArrowDown: 1, ArrowUp: -1 }[key];
  if (step && items.length) {
    pick(items.at((index + step) % items.length).key);
    show();
    return true;
  }
  const act = { Enter: accept, Delete: reject }[key];
  if (!act || repeat || !items[index]?.prompt || !mayAct() || performance.now() - current.sinceMs < SETTLES_MS) return false;
  act(items[index]);
  return true;
}

setInterval(() => mayAct() && all("alarm").size && beep([880, 660]), 10_000); // until it is acknowledged

watch((changed) => {
  if (!area()) return;
  show();
  showAlarms();
  mindConfirmation();
  soundNews();
  if (changed.has("view")) showLog();
  else if (changed.has("log") || changed.has("timetable")) logDue ??= setTimeout(showLog, LOG_AFTER_MS);
});
