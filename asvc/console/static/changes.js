// Changes to the plan. Each is previewed, and acts only once it is committed.

import { complain, form, post } from "./dialogs.js";
import { h, select } from "./dom.js";
import { area, ask, get, now, status, tell } from "./link.js";
import { chosen, lineOf, runsOf, trains } from "./trains.js";
import { clock, stationName, t } from "./words.js";

const CATEGORIES = ["Os", "Sp", "R", "Ex", "Sv", "Nex", "Pn", "Mn", "Lv"];

async function preview(change) {
  const [before, after] = [await ask("forecast"), await ask("previews", { instruction: change })];
  if (after.ok) Object.assign(chosen, { change, preview: after.body, before: before.ok ? before.body : get("forecast") });
  tell("view");
  return after;
}

export async function propose(change) {
  const answer = await preview(change);
  if (!answer.ok) complain(answer);
}

export function discard() {
  const had = Boolean(chosen.change);
  Object.assign(chosen, { change: null, preview: null });
  tell("view");
  return had;
}

export async function commit() {
  const instruction = chosen.change;
  discard();
  await post("instructions", { instruction });
}

/** For each train that the change touches, the minutes that it gains or loses by its last call, or a word. */
export function effects() {
  const endOf = (run) => lineOf(run.calls.slice(-1))[0]?.[0];
  const [before, after] = [chosen.before, chosen.preview].map((shown) => new Map(runsOf(shown).map((run) => [run.run, run])));
  const effectOn = (key) => {
    if (!before.has(key) || !after.has(key)) return before.has(key) ? "cancelled" : "added";
    const [was, will] = [endOf(before.get(key)), endOf(after.get(key))];
    if (will === undefined) return was === undefined ? 0 : "held until further notice";
    return was === undefined ? 0 : Math.round((will - was) / 60);
  };
  return [...new Map([...before, ...after])].map(([key, run]) => [run.train, effectOn(key)]).filter(([, effect]) => effect);
}

const input = (name, attributes) => h("input", { name, required: true, autocomplete: "off", ...attributes });
const numberInput = () => input("number", { pattern: "\\d{1,6}", inputmode: "numeric" });
const stationsOf = (name, ids, picked) => select(ids.map((id) => [id, stationName(id)]), picked, { name });
const previewForm = (title, fields, make) => form(title, t("Preview"), fields, (values) => preview(make(values)));

function stationsAhead({ forecast, calls }) {
  const ahead = (forecast?.calls ?? calls).slice(0, -1).filter((call) => forecast?.held || call.departure_s != null);
  return ahead.map((call) => call.station);
}

export function moveTimes(train) {
  const fields = [[t("From"), stationsOf("station", stationsAhead(train))], [t("Minutes"), input("minutes", { type: "number", value: 5, min: -720, max: 720 })]];
  previewForm(t("Move times"), fields, ({ station, minutes }) => ({ type: "ChangeTimes", run: train.run, station, by_s: minutes * 60 }));
}

export function changeOrder(train) {
  const others = trains().filter((other) => other.forecast && other.run !== train.run);
  const fields = [
    [t("Station"), stationsOf("station", stationsAhead(train))],
    [t("Other train"), select(others.map((other) => [other.run, `${other.category} ${other.train}`]), null, { name: "other", required: true })],
    [t("Until"), select([["", t("it has arrived")], ["left", t("it has left")]], "", { name: "until" })],
  ];
  previewForm(t("Change order"), fields, ({ station, other, until }) => ({ type: "WaitFor", run: train.run, station, other, to_leave: Boolean(until) }));
}

export function renumber(train) {
  const fields = [[t("Train number"), numberInput()], [t("From"), stationsOf("station", stationsAhead(train))]];
  previewForm(t("Renumber"), fields, ({ station, number }) => ({ type: "Renumber", run: train.run, station, number }));
}

export function cancelTrain(train) {
  const inner = stationsAhead(train).filter((id) => area().stations[id].kind === "station");
  const options = [["", t("the whole run")], ...inner.map((id) => [id, stationName(id)])];
  previewForm(t("Cancel train"), [[t("After"), select(options, "", { name: "station" })]],
    ({ station }) => ({ type: "CancelTrain", run: train.run, station: station || null }));
}

export function delayTrain(train) {
  form(t("Delay"), t("Confirm"), [[t("Minutes"), input("minutes", { type: "number", value: 10, min: 1, max: 720 })]],
    ({ minutes }) => ask("training/delays", { run: train.run, minutes: Number(minutes) }));
}

/** The first time after `from_s` at which the clock reads `text`. */
function timeOf(text, from_s) {
  const [hours, minutes] = text.split(":").map(Number);
  const time_s = status().midnight_s + hours * 3600 + minutes * 60;
  return time_s + Math.ceil((from_s - time_s) / 86400) * 86400;
}

export function addTrain() {
  const ids = Object.keys(area().stations).filter((id) => area().stations[id].kind !== "junction");
  const [main] = area().chains;
  const length_m = Object.values(area().lines).filter((line) => main.includes(line.start) && main.includes(line.end))
    .reduce((sum, line) => sum + line.length_m, 0);
  const fields = [
    [t("Train number"), numberInput()],
    [t("Category"), select(CATEGORIES.map((name) => [name, name]), "Os", { name: "category" })],
    [t("From"), stationsOf("from", ids, main[0])],
    [t("Departs"), input("departs", { type: "time", value: clock(now() + 900) })],
    [t("To"), stationsOf("to", ids, main.at(-1))],
    [t("Arrives"), input("arrives", { type: "time", value: clock(now() + 900 + length_m / 12) })],
  ];
  previewForm(t("Add a train"), fields, ({ number, category, from, departs, to, arrives }) => {
    const departure_s = timeOf(departs, now() - 3600);
    const calls = [{ station: from, departure_s }, { station: to, arrival_s: timeOf(arrives, departure_s) }];
    return { type: "AddTrain", number, category, calls };
  });
}
