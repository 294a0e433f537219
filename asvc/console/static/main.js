// The frame of the page: its header, the choice of screens, and the warning that the picture is not live.

import { $, button, clamp, drag, h, kept, render, s, select, setText } from "./dom.js";
import { area, connect, isLive, isStale, link, mayAct, now, status, tell, watch } from "./link.js";
import { choose } from "./trains.js";
import { EASY_SCALE, arrange } from "./bands.js";
import { discard } from "./changes.js";
import { post } from "./dialogs.js";
import { leastHeight } from "./graph.js";
import { showHelp } from "./help.js";
import { promptKey, sound } from "./prompts.js";
import { clock, language, sentence, setLanguage, t } from "./words.js";
import { stepBack } from "./working.js";
import "./inspector.js";
import "./player.js";
import "./radio.js";

const VIEWS = { both: "Panel and graph", panel: "Panel", graph: "Graph" };
const SPEEDS = [1, 2, 5, 10, 30, 60, 120];
const STRIP = 32; // the line of buttons that each screen has
const main = document.querySelector("main");
let panelShare = 0.54;

function setView(view) {
  document.body.dataset.view = view;
  tell("view");
}

function setShare(share) {
  panelShare = clamp(share, 0.2, 0.85);
  main.style.setProperty("--panel-share", `${panelShare * 100}%`);
}

/** Both screens, if the whole of each can be read. */
function chooseFirstView() {
  const height = main.clientHeight;
  const scale = (share) => arrange(area().pieces, main.clientWidth, height * share - STRIP).scale;
  const shares = [0.5, 0.53, 0.56, 0.62].filter((share) => height * (1 - share) - STRIP - 4 >= leastHeight());
  const share = [1, EASY_SCALE, EASY_SCALE * 0.9].map((least) => shares.find((each) => scale(each) >= least)).find(Boolean);
  setShare(share ?? 0.56);
  document.body.dataset.view = share ? "both" : "panel";
}

function showTraining() {
  const { pace } = status();
  const set = (change) => post("training/pace", change);
  const disabled = !mayAct();
  render($("training"), [pace, disabled], () => pace && [
    button(t(pace.paused ? "Resume" : "Pause"), () => set({ paused: !pace.paused }), { disabled, class: pace.paused && "primary", "data-key": "pause" }),
    select([...new Set([...SPEEDS, pace.speed])].sort((a, b) => a - b).map((speed) => [speed, `${speed}×`]), pace.speed,
      { disabled, "aria-label": t("Speed"), onchange: ({ target }) => set({ speed: Number(target.value) }) }),
    h("label", {}, h("input", { type: "checkbox", disabled, checked: pace.slows, onchange: ({ target }) => set({ slows: target.checked }), "data-key": "slows" }),
      t("Slow for prompts")),
  ]);
}

function speaker() {
  const d = `M2 6h3l4 -3v10l-4 -3H2z${sound.muted ? "M11.5 6l4 4m0 -4l-4 4" : "M11.5 5.5q2 2.5 0 5M13.5 3.5q3.5 4.5 0 9"}`;
  return s("svg", { class: "icon", viewBox: "0 0 17 16" }, s("path", { d }));
}

function showSettings() {
  const { view } = document.body.dataset;
  const other = language() === "cs" ? "en" : "cs";
  const mute = () => {
    kept.set("muted", (sound.muted = !sound.muted));
    tell("view");
  };
  const translate = () => {
    setLanguage(other);
    tell("language", "view");
  };
  render($("views"), view, () => Object.entries(VIEWS).map(([key, text]) =>
    button(t(text), () => setView(key), { "aria-pressed": String(key === view), "data-key": key })));
  render($("settings"), [sound.muted, link.me], () => [
    h("span", { class: "who", title: t(link.me.role) }, link.me.name, link.me.role === "viewer" && ` (${t("viewer")})`),
    button(speaker(), mute, { "data-key": "sound", title: t(sound.muted ? "Muted" : "Sound on"), "aria-pressed": String(!sound.muted) }),
    button(other === "cs" ? "Česky" : "English", translate, { lang: other, "data-key": "language" }),
    button("?", showHelp, { "aria-label": t("Help") }),
  ]);
  $("splitter").setAttribute("aria-label", t("Panel height"));
}

function showTime() {
  const { date, pace, rate, beat } = status();
  const day = date && new Date(`${date}T12:00`).toLocaleDateString(language() === "cs" ? "cs" : "en-GB", { weekday: "short", day: "numeric", month: "short" });
  const note = pace?.paused ? t("paused") : pace && rate > 0 && rate < pace.speed && t("slowed to real time");
  setText($("date"), note || day || "");
  $("date").className = note ? "note" : "";
  setText($("clock"), date ? clock(now(), true) : "--:--:--");
  if (!isStale()) $("pulse").style.rotate = `${(beat % 8) * 45}deg`; // it moves only as data comes
}

function signIn(event) {
  event.preventDefault();
  sessionStorage.setItem("token", event.target.token.value.trim());
  history.replaceState(null, "", location.pathname);
}

function showTrouble() {
  const trouble = !isStale() && isLive() && status().trouble;
  $("trouble").hidden = !trouble;
  setText($("trouble"), trouble ? sentence(t(trouble)) : "");
  $("stale").hidden = !isStale();
  document.body.classList.toggle("stale", isStale());
  render($("stale"), [link.locked, link.lost], () => link.locked
    ? h("form", { onsubmit: signIn }, h("p", {}, t("Open the address that ASVC printed, or enter your token.")),
      h("input", { name: "token", type: "password", "aria-label": t("Token"), autocomplete: "current-password" }), h("button", { class: "primary" }, t("Sign in")))
    : h("div", {}, h("b", {}, t("THE PICTURE IS NOT LIVE")),
      h("p", {}, t(link.lost ? "No data from the server. Trying again…" : "No data from the centre. Waiting for it…"))));
}

$("splitter").addEventListener("pointerdown", (event) => {
  const from = panelShare;
  drag(event, (_, dy) => setShare(from + dy / main.clientHeight));
});
$("splitter").addEventListener("keydown", ({ key }) => setShare(panelShare + ({ ArrowUp: -0.04, ArrowDown: 0.04 }[key] ?? 0)));

// After a click with the mouse, Enter belongs to the prompts again.
addEventListener("click", ({ detail, target }) => detail && !target.closest("dialog") && target.closest("button, [type=checkbox], [type=radio]")?.blur());

addEventListener("keydown", (event) => {
  if (!area() || document.querySelector("dialog[open]") || event.ctrlKey || event.altKey || event.metaKey) return;
  if (event.key === "Escape") {
    if (stepBack() || discard()) return;
    document.activeElement?.blur();
    choose(null);
  } else if (event.target.matches("input:not([type=radio]), select")) return;
  else if (event.key === "?") showHelp();
  else if (event.key.toLowerCase() === "j") $("panel").focus();
  else if ((event.target === document.body || (event.key === "Enter" && event.target.matches("[type=radio]"))) && promptKey(event)) event.preventDefault();
});

watch((changed) => {
  showTrouble();
  if (!area()) return;
  if (changed.has("area")) chooseFirstView();
  setText($("area-name"), area().name);
  showSettings();
  showTraining();
  showTime();
});

setLanguage();
connect();
