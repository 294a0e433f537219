// Plays a logged day. Each browser has its own place in it.

import { $, button, clamp, h, render, select } from "./dom.js";
import { apply, ask, link, status, tell, watch } from "./link.js";
import { clock, t } from "./words.js";

const STEP_MS = 200;
const player = { wanted_s: null, shown_s: null, speed: 30, running: false, busy: false };

async function fetchPicture() {
  if (player.busy || player.wanted_s === player.shown_s || link.lost) return;
  const { wanted_s, shown_s } = player;
  player.busy = true;
  const answer = await ask(`state?at=${wanted_s}${shown_s === null ? "" : `&since=${shown_s}`}`);
  player.busy = false;
  if (!answer.ok || player.shown_s !== shown_s) return;
  link.playing = player.shown_s = wanted_s;
  apply(answer.body, ["area", "timetable", "status"]);
  fetchPicture();
}

function seek(time_s) {
  player.wanted_s = clamp(time_s, ...status().span_s);
  player.running &&= time_s < status().span_s[1];
  fetchPicture();
}

function toggle() {
  player.running = !player.running;
  tell("view");
}

setInterval(() => {
  if (player.wanted_s !== null && status().span_s) seek(player.wanted_s + (player.running ? (player.speed * STEP_MS) / 1000 : 0));
}, STEP_MS);

watch((changed) => {
  const { span_s } = status();
  $("player").hidden = !span_s;
  if (!span_s) {
    link.playing = player.wanted_s = null;
    return;
  }
  if (changed.has("link")) player.shown_s = null; // the stream has begun again, and taken the picture away
  player.wanted_s ??= span_s[0];
  const [min, max] = [Math.floor(span_s[0]), Math.ceil(span_s[1])];
  render($("player"), [span_s, player.running], () => [
    h("b", {}, t("Logged day")),
    button(t(player.running ? "Pause" : "Play"), toggle, { class: "primary", "data-key": "play" }),
    select([1, 10, 30, 120, 600].map((speed) => [speed, `${speed}×`]), player.speed,
      { "aria-label": t("Speed"), onchange: ({ target }) => (player.speed = Number(target.value)) }),
    h("time", {}, clock(min)),
    h("input", { type: "range", id: "slider", min, max, "aria-label": t("Time"), oninput: ({ target }) => seek(Number(target.value)) }),
    h("time", {}, clock(max)),
  ]);
  $("slider").value = player.wanted_s;
});
