// Joins what is known of each train: its timetable, what it has done, and its forecast.

import { all, area, get, list, now, tell, watch } from "./link.js";

const EARLIEST_S = 3 * 3600; // a movement this far from the plan is still that train's, not another day's
const LATEST_S = 12 * 3600;
const LOSS_WORTH_A_MARK_S = 60;

/** The train that the operator has picked, and a change to the plan that is being previewed. */
export const chosen = { run: null, change: null, preview: null };
let known = new Map();
let byNumber = new Map();

export function choose(run) {
  Object.assign(chosen, { run, change: null, preview: null });
  tell("view");
}

export const trains = () => [...known.values()];
export const train = (run) => known.get(run);
const bare = (number) => number.replace(/^0+/, "");

/** A line on the graph is a list of `[time_s, station, track]`. */
export function lineOf(calls) {
  return calls.flatMap(({ station, track, arrival_s, departure_s }) =>
    [arrival_s, departure_s].filter(Number.isFinite).map((time_s) => [time_s, station, track]));
}

/** The runs of a forecast, without their halts. */
export function runsOf(shown) {
  return (shown?.runs ?? []).map((run) => ({ ...run, calls: run.calls.filter((call) => area().stations[call.station]) }))
    .filter((run) => run.calls.length);
}

function gather() {
  known = new Map((get("timetable") ?? []).map((planned) => [planned.run, { ...planned }]));
  for (const forecast of runsOf(get("forecast"))) {
    const calls = forecast.calls.map((call) => ({ ...call, arrival_s: call.planned_arrival_s, departure_s: call.planned_departure_s }));
    const { run, category } = forecast;
    const planned = known.get(run) ?? { run, category, calls, numbers: [], train: bare(forecast.train) };
    const stations = (some) => some.map((call) => call.station).join();
    if (stations(planned.calls) !== stations(calls)) planned.calls = calls; // it has been cut short, or sent another way
    known.set(run, { ...planned, forecast, numbers: [...new Set([...planned.numbers, bare(forecast.train)])] });
  }
  byNumber = new Map();
  for (const each of known.values()) {
    [each.from_s, each.until_s] = [each.calls[0].departure_s, each.calls.at(-1).arrival_s];
    const isOwn = ([time_s, station]) =>
      time_s > each.from_s - EARLIEST_S && time_s < each.until_s + LATEST_S && each.calls.some((call) => call.station === station);
    each.ran = each.numbers.flatMap((number) => get("ran", number) ?? []).filter(isOwn).sort((a, b) => a[0] - b[0]);
    for (const number of each.numbers) byNumber.set(number, [...(byNumber.get(number) ?? []), each]);
  }
  for (const [number, ran] of all("ran")) {
    if (byNumber.has(number)) continue;
    const stray = { run: number, train: number, category: "", numbers: [number], calls: [], ran, from_s: ran[0][0], until_s: ran.at(-1)[0] };
    known.set(number, stray);
    byNumber.set(number, [stray]);
  }
}

export function runWithNumber(number) {
  const distance = ({ from_s, until_s, forecast }) => (forecast?.place ? -1 : Math.max(0, from_s - now(), now() - until_s));
  return byNumber.get(number)?.reduce((one, other) => (distance(other) < distance(one) ? other : one)).run;
}

/** By the forecast for its next call; or with none, as it last was. */
export function secondsLate(run) {
  const { forecast, ran, calls } = known.get(run) ?? { ran: [] };
  const next = forecast?.calls.find((call) => Number.isFinite(call.arrival_s ?? call.departure_s));
  if (next) {
    return next.arrival_s == null ? next.departure_s - next.planned_departure_s : next.arrival_s - next.planned_arrival_s;
  }
  const last = ran.length && calls.findIndex((call) => call.station === ran.at(-1)[1]);
  if (!ran.length || last < 0) return 0;
  const due_s = calls[last + 1]?.arrival_s ?? Infinity;
  return Math.max(ran.at(-1)[0] - calls[last].departure_s, now() - due_s);
}

export const minutesLate = (run) => Math.floor(secondsLate(run) / 60);

/** Where the forecast has a train's delay grow. One that is merely late in starting is in nobody's way. */
export function conflictsOf({ forecast }) {
  let before_s = null;
  return (forecast?.calls ?? []).flatMap((call, index) => {
    if (!Number.isFinite(call.departure_s)) return [];
    const late_s = call.departure_s - call.planned_departure_s;
    const unhindered_s = index && call.arrival_s != null ? call.arrival_s - call.planned_arrival_s : now() - call.planned_departure_s;
    const lost_s = late_s - (before_s ?? (index || forecast.behind ? Math.max(0, unhindered_s) : late_s));
    before_s = late_s;
    return lost_s < LOSS_WORTH_A_MARK_S ? [] : [{ ...call, lost_s }];
  });
}

/** Those that show on the panel or have been offered, with where they are. */
export function trainsAbout() {
  const placed = [...all("numbers")].flatMap(([berth, numbers]) => numbers.map((number) => [runWithNumber(number), berth]));
  const offered = list("offer").map(({ run, station }) => [run, station]);
  return [...new Map([...offered, ...placed])].filter(([run]) => known.has(run)).map(([run, place]) => ({ ...known.get(run), place }));
}

watch((changed) => ["timetable", "forecast", "ran"].some((kind) => changed.has(kind)) && gather());
