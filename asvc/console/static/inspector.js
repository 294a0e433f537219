// The trains in the area, the chosen one with why it waits, and the preview of a change.

import { cancelTrain, changeOrder, commit, delayTrain, discard, effects, moveTimes, propose, renumber } from "./changes.js";
import { post } from "./dialogs.js";
import { $, button, classes, h, render, select } from "./dom.js";
import { area, get, mayAct, status, watch } from "./link.js";
import { bringIntoView } from "./panel.js";
import { choose, chosen, minutesLate, train, trainsAbout } from "./trains.js";
import { clock, messageText, said, sentence, signed, stationName, t, trainOf } from "./words.js";

const lateness = (minutes) => h("span", { class: classes("lateness", minutes > 0 && "some", minutes >= 5 && "late") }, minutes > 0 ? signed(minutes) : t("on time"));

function placeName(place) {
  const section = area().sections[place];
  if (!section) return stationName(place);
  return section.line_track ?? `${stationName(section.station)} ${section.name}`;
}

function callsOf(each) {
  return each.calls.map((planned, index) => {
    const ahead = each.forecast?.calls.find((call) => call.station === planned.station);
    const past = each.ran.filter(([, station]) => station === planned.station);
    const [first, last] = [index === 0, index === each.calls.length - 1];
    const left = past.length && ahead?.departure_s == null && each.ran.at(-1)[1] !== planned.station;
    const time = (time_s, planned_s) => Number.isFinite(time_s) && [clock(time_s), Math.floor((time_s - planned_s) / 60)];
    const unknown = !each.forecast && !past.length;
    const arrival_s = ahead?.arrival_s ?? past[0]?.[0] ?? (unknown ? planned.arrival_s : null);
    const departure_s = ahead?.departure_s ?? (left || first || past.length > 1 ? past.at(-1)?.[0] : null) ?? (unknown ? planned.departure_s : null);
    const track = past.at(-1)?.[2] ?? ahead?.track ?? planned.track;
    return {
      station: planned.station, past: past.length > 0, track: area().sections[track]?.name ?? track,
      arrival: !first && time(arrival_s, ahead?.planned_arrival_s ?? planned.arrival_s),
      departure: !last && time(departure_s, ahead?.planned_departure_s ?? planned.departure_s),
    };
  });
}

function callRow(run, { station, past, track, arrival, departure }) {
  const names = area().stations[station].tracks.map((id) => area().sections[id].name);
  const onchange = ({ target }) => {
    propose({ type: "ChangeTrack", run, station, track: target.value });
    target.value = track ?? "";
  };
  const options = [...(names.includes(track) ? [] : [["", "–"]]), ...names.map((name) => [name, name])];
  const attributes = { onchange, "aria-label": `${t("Track")}, ${stationName(station)}`, "data-key": station };
  const cell = (time) => h("td", {}, time && [time[0], time[1] > 0 && h("small", {}, signed(time[1]))]);
  return h("tr", { class: past && "past" }, h("th", {}, stationName(station)), cell(arrival), cell(departure),
    h("td", {}, names.length > 0 && (mayAct() && !past ? select(options, track, attributes) : track)));
}

function actions(each) {
  const { run, forecast } = each;
  const act = (text, action) => button(t(text), () => action(train(run)), { "data-key": text });
  const instruct = (instruction) => () => post("instructions", { instruction });
  return h("div", { class: "actions" },
    act("Move times", moveTimes), forecast && act("Change order", changeOrder),
    forecast && !forecast.held && act("Hold", () => propose({ type: "Hold", run })),
    forecast && act("Release", instruct({ type: "Release", run })),
    act("Renumber", renumber), act("Cancel train", cancelTrain),
    forecast && act(forecast.automatic ? "Automation off" : "Automation on", instruct({ type: "SetAutomation", on: !forecast.automatic, run })),
    status().pace && act("Delay", delayTrain));
}

function whyItWaits({ forecast }) {
  if (!forecast) return get("forecast") && t("Not in the working plan.");
  if (forecast.waits_for) return t("Waits for {0}", said(forecast.waits_for));
  return forecast.behind ? t("{0} waits for {1}", forecast.train, trainOf(forecast.behind)) : t(forecast.held ? "Held" : "Not waiting.");
}

function previewCard() {
  const line = ([number, effect]) => h("li", {}, h("b", {}, number),
    typeof effect === "string" ? t(effect) : h("span", { class: effect > 0 ? "worse" : "better" }, `${signed(effect)} min`));
  const changes = effects();
  return h("div", { class: "card preview-card" }, h("h3", {}, `${t("Preview")}: ${messageText(chosen.change)}`),
    changes.length ? h("ul", { class: "effects" }, changes.map(line)) : h("p", {}, t("No train gains or loses time.")),
    h("div", { class: "buttons" }, h("span", { class: "quiet" }, t("For today only.")), button(t("Discard"), discard),
      button(t("Commit"), commit, { class: "primary", disabled: !mayAct() })));
}

function showTrain() {
  const each = train(chosen.run);
  const [calls, why, minutes] = each ? [callsOf(each), whyItWaits(each), minutesLate(each.run)] : [];
  const flags = [each?.forecast?.held, each?.forecast?.automatic, mayAct()];
  render($("train"), [chosen.run, chosen.change, calls, why, minutes, flags], () => [
    chosen.change && previewCard(),
    each && h("div", { class: "card" },
      h("div", { class: "card-head" }, h("b", { class: "train-number" }, `${each.category} ${each.train}`), lateness(minutes),
        button("×", () => choose(null), { class: "plain", "aria-label": t("Close") })),
      why && h("p", { class: (each.forecast?.behind || each.forecast?.held || minutes > 0) && "why" }, sentence(why)),
      h("table", {}, h("tr", {}, ["Station", "Arr.", "Dep.", "Track"].map((text) => h("th", {}, t(text)))), calls.map((call) => callRow(each.run, call))),
      mayAct() && !chosen.change && [actions(each),
        each.forecast && h("p", { class: "quiet" }, t("Drag a square up or down for another track, sideways for another time."))]),
  ]);
}

function showTrains() {
  const rows = trainsAbout().sort((a, b) => a.from_s - b.from_s).map(({ run, train: number, category, place, calls }) =>
    ({ run, number, category, place, to: calls.at(-1)?.station, minutes: minutesLate(run) }));
  const row = ({ run, number, category, place, to, minutes }) => {
    const pick = () => {
      choose(run);
      bringIntoView(place);
    };
    return button([h("b", {}, h("small", {}, category), number), h("span", {}, placeName(place), to && h("i", {}, ` → ${stationName(to)}`)), lateness(minutes)],
      pick, { class: classes("train-row", run === chosen.run && "chosen"), "data-key": run });
  };
  render($("trains"), [rows, chosen.run], () => [h("h2", {}, t("Trains"), h("span", { class: "count" }, rows.length)),
    h("div", { class: "rows" }, rows.length ? rows.map(row) : h("p", { class: "quiet" }, t("No train is in the area.")))]);
}

let inSight;
watch(() => {
  if (!area()) return;
  if (inSight !== (chosen.change ?? chosen.run)) $("rest").scrollTop = 0;
  inSight = chosen.change ?? chosen.run;
  // An open list of tracks must not be rebuilt under the pointer.
  if (!(document.activeElement?.matches("#train select") && !chosen.change && mayAct())) showTrain();
  showTrains();
});
