// The GTN train graph: time across, stations and their tracks down.

import { addTrain, propose } from "./changes.js";
import { $, button, clamp, classes, drag, fill, h, path, render, s } from "./dom.js";
import { area, get, list, mayAct, now, status, watch } from "./link.js";
import { choose, chosen, conflictsOf, lineOf, runsOf, secondsLate, train, trains } from "./trains.js";
import { clock, elementName, stationName, t } from "./words.js";

const [TOP, RIGHT, BETWEEN_CHAINS, LEAST_GAP] = [34, 12, 26, 18];
const NOW_AT = 0.3;
const FAMILIES = { Sp: "fast", R: "fast", Ex: "fast", Nex: "freight", Pn: "freight", Mn: "freight", Lv: "freight", Sv: "empty" };
const svg = $("graph");
const view = { span_s: 0, from_s: null }; // with no `from_s`, it follows the clock
let sheet; // the scales of the last drawing
let dragging = false;

const trackNames = (station) => area().stations[station].tracks.map((id) => area().sections[id].name);
const lineBetween = (a, b) => Object.entries(area().lines).find(([, line]) => line.start === a && line.end === b);

/** For each chain of stations, the heights of each station and of its tracks. */
function rowsFor(height) {
  const { chains } = area();
  const lengths = chains.map((chain) => chain.map((id, index) => (index ? lineBetween(chain[index - 1], id)[1].length_m : 0)));
  const steps = chains.flat().reduce((sum, id) => sum + Math.max(0, trackNames(id).length - 1), 0);
  const gaps = chains.flat().length - chains.length;
  const room = height - TOP - 14 - (chains.length - 1) * BETWEEN_CHAINS - gaps * LEAST_GAP;
  const pitch = clamp(Math.floor((room * 0.45) / (steps || 1)), 10, 15);
  const weight = (chain) => (chain ? 0.4 : 1); // a branch gets less room for its length
  const perMetre = Math.max(0, room - steps * pitch) / lengths.flatMap((each, chain) => each.map((m) => m * weight(chain))).reduce((a, b) => a + b);
  let y = TOP - BETWEEN_CHAINS;
  const rows = chains.map((chain, number) => new Map(chain.map((id, index) => {
    const names = trackNames(id);
    y += index ? LEAST_GAP + lengths[number][index] * weight(number) * perMetre : BETWEEN_CHAINS;
    const top = Math.floor(y);
    y += Math.max(0, names.length - 1) * pitch;
    return [id, { index, top, bottom: Math.floor(y), tracks: new Map(names.map((name, row) => [name, top + row * pitch])) }];
  })));
  return { rows, bottom: Math.floor(y) };
}

/** With less, it scrolls. */
export const leastHeight = () => rowsFor(0).bottom + 14;

/** In place of a track, `{from}` is at the entry signal on the line from that station. */
function heightOf(row, track, rows) {
  if (track?.from) return rows.get(track.from)?.index < row.index ? row.top - 8 : row.bottom + 8;
  return row.tracks.get(area().sections[track]?.name ?? track) ?? (row.top + row.bottom) / 2;
}

/** The chains in which a train runs over a line, or else the first that has its station. */
function chainsOf(line) {
  const runsIn = (rows) => line.some(([, at], index) => index && Math.abs(rows.get(at)?.index - rows.get(line[index - 1][1])?.index) === 1);
  const found = sheet.rows.filter(runsIn);
  return found.length ? found : sheet.rows.filter((rows) => rows.has(line[0]?.[1])).slice(0, 1);
}

function strokesOf(line) {
  return chainsOf(line).flatMap((rows) => line.slice(1).flatMap((to, index) => {
    const ends = [line[index], to];
    return ends.every(([, at]) => rows.has(at)) ? [ends.map(([time_s, at, track]) => [sheet.x(time_s), heightOf(rows.get(at), track, rows)])] : [];
  }));
}

const trace = (line) => strokesOf(line).map(path).join("");

/** With no forecast, as in a logged day, a train that is under way keeps the delay that it has. */
function asLateAsNow({ run, ran, calls, numbers }) {
  const reached = calls.findIndex((call) => call.station === ran.at(-1)?.[1]);
  if (reached < 0 || !list("numbers").flat().some((number) => numbers.includes(number))) return [];
  const late_s = Math.max(0, secondsLate(run));
  return lineOf(calls.slice(reached + 1)).map(([time_s, ...place]) => [time_s + late_s, ...place]);
}

/** A train on the line that is held until further notice runs on to the next station, and stands outside it. */
function upToTheSignal(each) {
  const [[left_s, from] = [], [, station] = []] = [each.ran.at(-1), asLateAsNow(each)[0]];
  if (!station) return [];
  const [before, next] = [from, station].map((id) => each.calls.find((call) => call.station === id));
  const there_s = left_s + next.arrival_s - before.departure_s;
  return [there_s, Math.max(there_s, now())].map((time_s) => [time_s, station, { from }]);
}

/** What it has done, and on from there by the forecast. */
function courseOf(each, forecast = each.forecast) {
  const last = each.ran.at(-1);
  const ahead = (forecast ? lineOf(forecast.calls) : asLateAsNow(each)).filter(([time_s]) => !last || time_s > last[0]);
  const stands = last?.[2] && each.numbers.some((number) => area().stations[last[1]].tracks.some((id) => get("numbers", id)?.includes(number)));
  if (!stands && !ahead.length) return [...each.ran, ...upToTheSignal(each)];
  return [...each.ran, ...(stands && !(ahead[0]?.[0] < now()) ? [[now(), last[1], last[2]]] : []), ...ahead];
}

function grid() {
  const { left, right, bottom, from_s, until_s, x } = sheet;
  const step_s = [300, 600, 1800, 3600, 7200].find((step) => x(step) - x(0) > 62) ?? 14400;
  const marks = [];
  for (let time_s = Math.ceil((from_s - status().midnight_s) / step_s) * step_s + status().midnight_s; time_s < until_s; time_s += step_s) {
    const [at, hour] = [Math.round(x(time_s)) + 0.5, clock(time_s).endsWith(":00")];
    marks.push(s("path", { class: hour ? "hour" : "minute", d: `M${at} ${TOP - 10}V${bottom + 6}` }));
    const clear = Math.abs(at - x(now())) > 46 && at > left + 4 && at < right - 18;
    marks.push(clear && s("text", { x: at, y: 12, class: classes("time", hour && "hour") }, clock(time_s)));
  }
  const letters = Math.floor((left - 34) / 7);
  const stations = sheet.rows.flatMap((rows) => [...rows].map(([id, row]) => {
    const name = stationName(id);
    return s("g", { class: `row ${area().stations[id].kind}-row` },
      row.tracks.size > 0 && s("rect", { x: left, y: row.top - 4, width: right - left, height: row.bottom - row.top + 8 }),
      [...(row.tracks.size ? row.tracks.values() : [row.top])].map((y) => s("path", { d: `M${left} ${y + 0.5}H${right}` })),
      [...row.tracks].map(([track, y]) => s("text", { class: "track", x: left - 5, y }, track.slice(0, 3))),
      s("text", { class: "name", x: left - 26, y: (row.top + row.bottom) / 2 }, name.length > letters ? `${name.slice(0, letters - 1)}…` : name));
  }));
  const rules = sheet.rows.slice(1).map((rows) => `M0 ${[...rows.values()][0].top - BETWEEN_CHAINS / 2}H${right + RIGHT}`);
  return [stations, marks, s("path", { class: "between", d: rules.join("") })];
}

function closures() {
  return list("closure").flatMap(({ section, from_s, until_s }) => sheet.rows.map((rows) => {
    const { station, kind, name, line_track } = area().sections[section];
    const line = area().lines[area().line_tracks[line_track]?.line];
    const [above, below] = line ? [rows.get(line.start), rows.get(line.end)] : [rows.get(station), rows.get(station)];
    if (!above || !below) return null;
    const y = heightOf(above, name);
    const [top, bottom] = line ? [above.bottom + 4, below.top - 4] : kind === "track" ? [y - 4, y + 4] : [above.top - 7, above.top - 4];
    const x = Math.max(sheet.left, sheet.x(from_s));
    const size = { width: Math.max(0, Math.min(sheet.right, sheet.x(until_s ?? Infinity)) - x), height: Math.max(0, bottom - top) };
    return s("rect", { class: "closure", x, y: top, ...size }, s("title", {}, `${elementName(section)}: ${t("closure")}`));
  }));
}

/** Along a slope of the train's line, wherever no other number is yet. */
function label(each, strokes, taken) {
  const half = each.train.length * 3.4 + 2;
  const sloping = strokes.filter(([a, b]) => Math.abs(a[1] - b[1]) > 16).sort((p, q) => Math.abs(q[0][1] - q[1][1]) - Math.abs(p[0][1] - p[1][1]));
  for (const [[[x1, y1], [x2, y2]], share] of [0.5, 0.3, 0.7].flatMap((at) => sloping.map((stroke) => [stroke, at]))) {
    const angle = Math.atan2(y2 - y1, x2 - x1);
    const [sin, cos] = [Math.sin(angle), Math.cos(angle)];
    const [x, y] = [x1 + (x2 - x1) * share + sin * 8, y1 + (y2 - y1) * share - cos * 8];
    const [dx, dy] = [Math.abs(half * cos) + Math.abs(7 * sin), Math.abs(half * sin) + Math.abs(7 * cos)];
    const inside = x - dx > sheet.left && x + dx < sheet.right && y - dy > TOP - 10 && y + dy < sheet.bottom + 8;
    if (!inside || taken.some((other) => Math.abs(other.x - x) < other.dx + dx && Math.abs(other.y - y) < other.dy + dy)) continue;
    taken.push({ x, y, dx, dy });
    return s("text", { transform: `translate(${x} ${y}) rotate(${(angle * 180) / Math.PI})` }, each.train);
  }
  return null;
}

function conflictMarks(each, course) {
  return conflictsOf(each).map(({ station, track, departure_s, lost_s }) => {
    const row = chainsOf(course).map((rows) => rows.get(station)).find(Boolean);
    const words = t("{0} loses {1} min at {2}", each.train, Math.round(lost_s / 60), stationName(station));
    return row && s("path", { class: "conflict", d: `M${sheet.x(departure_s)} ${heightOf(row, track) - 6}l6 6l-6 6l-6 -6z` }, s("title", {}, words));
  });
}

function drawTrain(each, taken) {
  const course = courseOf(each);
  const [planned, strokes] = [strokesOf(lineOf(each.calls)), strokesOf(course)];
  const [d, plan] = [strokes, planned].map((some) => some.map(path).join(""));
  const kind = classes("train", FAMILIES[each.category], each.run === chosen.run && "chosen", !d && "only-planned");
  return s("g", { class: kind, "data-run": each.run, "data-train": each.train },
    s("path", { class: "planned", d: plan }), s("path", { class: "hit", d: d || plan }),
    s("path", { class: "ran", d, "clip-path": "url(#past)" }), s("path", { class: "ahead", d, "clip-path": "url(#future)" }),
    label(each, d ? strokes : planned, taken), conflictMarks(each, course));
}

function previewLines() {
  return runsOf(chosen.preview).map((forecast) => {
    const each = train(forecast.run) ?? { ran: [], calls: [], numbers: [] };
    const d = trace(courseOf(each, forecast));
    return d !== trace(courseOf(each)) && s("path", { class: "preview", d, "clip-path": "url(#future)" });
  });
}

/** One at each call that the chosen train has yet to leave. */
function handles() {
  const each = mayAct() && !chosen.change && train(chosen.run);
  return (each?.forecast?.calls ?? []).map((call, index) => {
    const time_s = call.departure_s ?? call.arrival_s;
    const row = chainsOf(courseOf(each)).map((rows) => rows.get(call.station)).find(Boolean);
    if (!row || !Number.isFinite(time_s)) return null;
    const [x, y] = [sheet.x(time_s), heightOf(row, call.track)];
    const onpointerdown = (event) => dragHandle(event, each, index, row, x, y);
    return s("rect", { class: "handle", x: x - 5, y: y - 5, width: 10, height: 10, "data-station": call.station, onpointerdown });
  });
}

function dragHandle(event, { run, forecast }, index, row, x, y) {
  const { station } = forecast.calls[index];
  const [handle, note] = [event.target, s("text", { class: "drag-note" })];
  let change = null;
  event.stopPropagation();
  svg.append(note);
  dragging = true;
  drag(event, (dx, dy) => {
    const nearest = [...row.tracks].sort((a, b) => Math.abs(a[1] - y - dy) - Math.abs(b[1] - y - dy))[0];
    const minutes = index < forecast.calls.length - 1 ? Math.round(dx / (sheet.x(60) - sheet.x(0))) : 0;
    const upright = nearest && Math.abs(dy) > Math.abs(dx);
    if (upright) change = nearest[1] === y ? null : { type: "ChangeTrack", run, station, track: nearest[0] };
    else change = minutes ? { type: "ChangeTimes", run, station, by_s: minutes * 60 } : null;
    const [toX, toY] = upright ? [x, nearest[1]] : [x + sheet.x(minutes * 60) - sheet.x(0), y];
    handle.setAttribute("transform", `translate(${toX - x} ${toY - y})`);
    note.setAttribute("transform", `translate(${toX + 10} ${toY - 12})`);
    fill(note, upright ? t("track {0}", nearest[0]) : `${minutes > 0 ? "+" : ""}${minutes} min`);
  }, (_, cancelled) => {
    dragging = false;
    draw();
    if (change && !cancelled) propose(change);
  });
}

function draw() {
  const { clientWidth: width, clientHeight: height } = $("graph-scroll");
  if (!area() || !width || dragging) return;
  const longest = Math.max(...Object.values(area().stations).map(({ name }) => name.length));
  const [left, right] = [Math.ceil(clamp(longest * 7 + 36, 90, 190)), width - RIGHT];
  const busy = Object.values(area().lines).length < Object.values(area().line_tracks).length;
  view.span_s ||= ((right - left) / (busy ? 20 : 13)) * 60;
  const from_s = view.from_s ?? now() - view.span_s * NOW_AT;
  const x = (time_s) => left + ((time_s - from_s) / view.span_s) * (right - left);
  sheet = { left, right, from_s, until_s: from_s + view.span_s, x, ...rowsFor(height) };
  const [tall, nowX] = [Math.max(height, sheet.bottom + 14), clamp(x(now()), left, right)];
  const clip = (id, from, to) => s("clipPath", { id }, s("rect", { x: from, width: to - from, height: tall }));
  const lastOf = (each) => Math.max(each.until_s, courseOf(each).at(-1)?.[0] ?? 0);
  const inSight = trains().filter((each) => each.from_s - 1800 < sheet.until_s && lastOf(each) > from_s);
  const taken = [];
  const rank = (each) => (each.run === chosen.run ? 0 : each.forecast || each.ran.length ? 1 : 2);
  const hatch = { id: "hatch", width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  svg.setAttribute("height", tall);
  fill(svg,
    s("defs", {}, clip("plot", left, right), clip("past", left, nowX), clip("future", nowX, right), s("pattern", hatch, s("rect", { width: 3, height: 6 }))),
    s("rect", { class: "past", x: left, y: TOP - 10, width: nowX - left, height: sheet.bottom - TOP + 16 }), grid(), closures(),
    s("g", { "clip-path": "url(#plot)", class: chosen.run && "has-choice" },
      inSight.sort((a, b) => rank(a) - rank(b)).map((each) => drawTrain(each, taken)).reverse(), previewLines(), handles()),
    nowX === x(now()) && s("g", { class: "now" }, s("path", { d: `M${nowX} 20V${sheet.bottom + 8}` }),
      s("rect", { x: nowX - 22, y: 4, width: 44, height: 16, rx: 3 }), s("text", { x: nowX, y: 12 }, clock(now()))));
}

function zoom(factor, share = NOW_AT) {
  const span_s = clamp(view.span_s * factor, 900, 12 * 3600);
  if (view.from_s !== null) view.from_s += (view.span_s - span_s) * share;
  view.span_s = span_s;
  draw();
}

function shift(from_s) {
  view.from_s = from_s;
  draw();
}

function drawHead() {
  const key = (kind, text) => h("span", { class: `key ${kind}` }, h("i"), t(text));
  const move = (share) => () => shift(sheet.from_s + view.span_s * share);
  svg.setAttribute("aria-label", t("GTN train graph"));
  render($("graph-head"), mayAct(), () => [
    h("span", { class: "legend" }, h("b", {}, "GTN"), key("ran", "as run"), key("ahead", "forecast"), key("planned", "timetable"),
      key("conflict", "conflict"), key("closure", "closure")),
    h("span", { class: "controls" }, mayAct() && button(t("Add a train"), addTrain),
      button("‹", move(-0.25)), button(t("Now"), () => shift(null)), button("›", move(0.25)),
      button("−", () => zoom(1.4), { "aria-label": t("Zoom out") }), button("+", () => zoom(1 / 1.4), { "aria-label": t("Zoom in") })),
  ]);
}

svg.addEventListener("pointerdown", (event) => {
  if (event.button || !sheet) return;
  const [run, { from_s }] = [event.target.closest("[data-run]")?.dataset.run ?? null, sheet];
  drag(event, (dx) => shift(from_s - (dx / (sheet.right - sheet.left)) * view.span_s), (moved) => moved || choose(run));
});
svg.addEventListener("wheel", (event) => {
  if (!sheet || (svg.clientHeight > $("graph-scroll").clientHeight + 1 && !event.ctrlKey)) return; // it scrolls
  event.preventDefault();
  zoom(Math.exp(clamp(event.deltaY, -120, 120) / 500), (event.offsetX - sheet.left) / (sheet.right - sheet.left));
}, { passive: false });
new ResizeObserver(draw).observe($("graph-scroll"));

// The panel comes first: the graph is redrawn a moment later, once for many changes.
let drawn_s;
let due = null;
watch((changed) => {
  if (!area()) return;
  drawHead();
  const moved = !sheet || Math.abs(sheet.x(now()) - sheet.x(drawn_s)) > 0.7;
  if (!moved && !["area", "timetable", "forecast", "ran", "closure", "view"].some((kind) => changed.has(kind))) return;
  due ??= setTimeout(() => {
    [due, drawn_s] = [null, now()];
    draw();
  }, changed.has("view") ? 0 : 120);
});
