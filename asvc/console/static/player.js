// Plays a logged day. Each browser has its own place in it.

import { t } from "./catalogue.js";
import { $, button, clamp, find, h, render, select } from "./dom.js";
import { apply, ask, link, status, tell, watch } from "./link.js";
import { clock } from "./words.js";

const STEP_MS = 200;
const SPEEDS = [1, 10, 30, 120, 600];

/** @type {Player} */
const player = { wanted_s: null, shown_s: null, speed: 30, running: false, busy: false };

/** Fetches what has changed since the picture that is shown, until that is the one wanted. */
async function fetchPicture() {
  const { wanted_s, shown_s } = player;
  if (player.busy || wanted_s === null || wanted_s === shown_s || link.lost) return;
  /** @type {Record<string, string>} */
  const query = { at: String(wanted_s) };
  if (shown_s !== null) query.since = String(shown_s);
  player.busy = true;
  const outcome = await ask("state", undefined, query);
  player.busy = false;
  if (!outcome.ok || player.shown_s !== shown_s) return;
  player.shown_s = wanted_s;
  link.playing_s = wanted_s;
  apply(outcome.body, ["area", "timetable", "status"]);
  fetchPicture();
}

/** @param {number} time_s */
function seek(time_s) {
  const { span_s } = status();
  if (!span_s) return;
  const [from_s, until_s] = span_s;
  player.wanted_s = clamp(time_s, from_s, until_s);
  if (time_s >= until_s) player.running = false;
  fetchPicture();
}

function toggle() {
  player.running = !player.running;
  tell("view");
}

/**
 * @param {number} from_s
 * @param {number} until_s
 */
function controls(from_s, until_s) {
  const speed = select(
    SPEEDS.map((each) => [each, `${each}×`]),
    player.speed,
    { "aria-label": t("page.speed") },
  );
  speed.addEventListener("change", () => {
    player.speed = Number(speed.value);
  });
  const slider = h("input", { type: "range", id: "slider", min: from_s, max: until_s, "aria-label": t("page.time") });
  slider.addEventListener("input", () => seek(Number(slider.value)));
  return [
    h("b", {}, t("page.logged_day")),
    button(t(player.running ? "page.pause" : "page.play"), toggle, { class: "primary", "data-key": "play" }),
    speed,
    h("time", {}, clock(from_s)),
    slider,
    h("time", {}, clock(until_s)),
  ];
}

setInterval(() => {
  const step_s = player.running ? (player.speed * STEP_MS) / 1000 : 0;
  if (player.wanted_s !== null) seek(player.wanted_s + step_s);
}, STEP_MS);

watch((changed) => {
  const { span_s } = status();
  $("player").hidden = !span_s;
  if (!span_s) {
    player.wanted_s = null;
    link.playing_s = null;
    return;
  }
  const [from_s, until_s] = span_s;
  if (changed.has("link")) player.shown_s = null; // the stream has begun again, and taken the picture away
  player.wanted_s ??= from_s;
  render($("player"), [span_s, player.running], () => controls(Math.floor(from_s), Math.ceil(until_s)));
  find("#slider", HTMLInputElement).value = String(player.wanted_s);
});
