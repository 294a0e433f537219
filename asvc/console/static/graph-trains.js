// The trains' lines on the graph: as planned, as run, as forecast, and as a preview would have them.

import { t } from "./catalogue.js";
import { classes, path, s } from "./dom.js";
import { heightOf, TOP } from "./graph-sheet.js";
import { area, get, list, now } from "./link.js";
import { blankTrain, chosen, conflictsOf, lineOf, runsOf, secondsLate, train } from "./trains.js";
import { stationName } from "./words.js";

/** @type {Record<string, string | undefined>} */
const FAMILIES = {
  Sp: "fast",
  R: "fast",
  Ex: "fast",
  Nex: "freight",
  Pn: "freight",
  Mn: "freight",
  Lv: "freight",
  Sv: "empty",
};
const LABEL_PLACES = [0.5, 0.3, 0.7]; // along a stroke, the best first

/** @param {GraphPoint[]} line */
function legsOf(line) {
  return line.slice(1).map((to, index) => ({ from: line[index], to }));
}

/**
 * @param {Row | undefined} one
 * @param {Row | undefined} other
 */
function areNeighbours(one, other) {
  return one !== undefined && other !== undefined && Math.abs(one.index - other.index) === 1;
}

/**
 * The chains in which a train runs over a line, or else the first that has its station.
 * @param {Sheet} sheet
 * @param {GraphPoint[]} line
 */
function chainsOf(sheet, line) {
  const legs = legsOf(line);
  const found = sheet.chains.filter((rows) =>
    legs.some(({ from, to }) => areNeighbours(rows.get(from.station), rows.get(to.station))),
  );
  if (found.length) return found;
  return sheet.chains.filter((rows) => rows.has(line[0]?.station)).slice(0, 1);
}

/**
 * The row in which a train's line meets a station.
 * @param {Sheet} sheet
 * @param {GraphPoint[]} line
 * @param {string} station
 */
export function rowOn(sheet, line, station) {
  return chainsOf(sheet, line)
    .map((rows) => rows.get(station))
    .find(Boolean);
}

/**
 * @param {Sheet} sheet
 * @param {Rows} rows
 * @param {GraphPoint} point
 * @returns {Point | null}
 */
function placeOf(sheet, rows, point) {
  const row = rows.get(point.station);
  if (!row) return null;
  const x = sheet.x(point.time_s);
  if (!point.outsideFrom) return [x, heightOf(row, point.track)];
  const comesDown = (rows.get(point.outsideFrom)?.index ?? Infinity) < row.index;
  return [x, comesDown ? row.top - 8 : row.bottom + 8];
}

/**
 * @param {Sheet} sheet
 * @param {GraphPoint[]} line
 */
function strokesOf(sheet, line) {
  /** @type {Stroke[]} */
  const strokes = [];
  for (const rows of chainsOf(sheet, line)) {
    for (const leg of legsOf(line)) {
      const from = placeOf(sheet, rows, leg.from);
      const to = placeOf(sheet, rows, leg.to);
      if (from && to) strokes.push([from, to]);
    }
  }
  return strokes;
}

/** @param {Stroke[]} strokes */
function pathOf(strokes) {
  return strokes.map(path).join("");
}

/**
 * With no forecast, as in a logged day, a train that is under way keeps the delay that it has.
 * @param {Train} known
 */
function asLateAsNow(known) {
  const reached = known.calls.findIndex((call) => call.station === known.ran.at(-1)?.station);
  if (reached < 0) return [];
  const isOnPanel = list("numbers")
    .flat()
    .some((number) => known.numbers.includes(number));
  if (!isOnPanel) return [];
  const late_s = Math.max(0, secondsLate(known.run));
  return lineOf(known.calls.slice(reached + 1)).map((point) => ({ ...point, time_s: point.time_s + late_s }));
}

/**
 * A train on the line that is held until further notice runs on to the next station, and stands outside it.
 * @param {Train} known
 * @returns {GraphPoint[]}
 */
function upToTheSignal(known) {
  const left = known.ran.at(-1);
  const nextStation = asLateAsNow(known).at(0)?.station;
  const before = known.calls.find((call) => call.station === left?.station);
  const next = known.calls.find((call) => call.station === nextStation);
  if (!left || !before || !next) return [];
  const there_s = left.time_s + next.arrival_s - before.departure_s;
  return [there_s, Math.max(there_s, now())].map((time_s) => ({
    time_s,
    station: next.station,
    track: null,
    outsideFrom: left.station,
  }));
}

/**
 * @param {Train} known
 * @param {string} station
 */
function standsAt(known, station) {
  const { tracks } = area().stations[station];
  return known.numbers.some((number) => tracks.some((id) => get("numbers", id)?.includes(number)));
}

/**
 * What a train has done, and on from there by the forecast.
 * @param {Train} known
 * @param {RunForecast | undefined} [forecast]
 */
export function courseOf(known, forecast = known.forecast) {
  const expected = forecast ? lineOf(forecast.calls) : asLateAsNow(known);
  const last = known.ran.at(-1);
  if (!last) return expected;
  const ahead = expected.filter(({ time_s }) => time_s > last.time_s);
  const stands = Boolean(last.track) && standsAt(known, last.station);
  if (!stands && !ahead.length) return [...known.ran, ...upToTheSignal(known)];
  const isOverdue = ahead.length > 0 && ahead[0].time_s < now();
  if (stands && !isOverdue) return [...known.ran, { ...last, time_s: now() }, ...ahead];
  return [...known.ran, ...ahead];
}

/** @param {Stroke} stroke */
function rise(stroke) {
  const [[, fromY], [, toY]] = stroke;
  return Math.abs(fromY - toY);
}

/**
 * The room that a train's number would take beside a stroke, `share` of the way along it.
 * @param {string} number
 * @param {Stroke} stroke
 * @param {number} share
 * @returns {LabelBox}
 */
function labelBox(number, stroke, share) {
  const [[fromX, fromY], [toX, toY]] = stroke;
  const halfLength = number.length * 3.4 + 2;
  const angle = Math.atan2(toY - fromY, toX - fromX);
  const sin = Math.sin(angle);
  const cos = Math.cos(angle);
  return {
    x: fromX + (toX - fromX) * share + sin * 8,
    y: fromY + (toY - fromY) * share - cos * 8,
    halfWidth: Math.abs(halfLength * cos) + Math.abs(7 * sin),
    halfHeight: Math.abs(halfLength * sin) + Math.abs(7 * cos),
    angle,
  };
}

/**
 * @param {Sheet} sheet
 * @param {LabelBox} box
 */
function isInside(sheet, box) {
  const across = box.x - box.halfWidth > sheet.left && box.x + box.halfWidth < sheet.right;
  return across && box.y - box.halfHeight > TOP - 10 && box.y + box.halfHeight < sheet.bottom + 8;
}

/**
 * @param {LabelBox} one
 * @param {LabelBox} other
 */
function overlap(one, other) {
  const across = Math.abs(one.x - other.x) < one.halfWidth + other.halfWidth;
  return across && Math.abs(one.y - other.y) < one.halfHeight + other.halfHeight;
}

/**
 * A train's number along a slope of its line, wherever no other is yet. It adds its own room to `taken`.
 * @param {Sheet} sheet
 * @param {string} number
 * @param {Stroke[]} strokes
 * @param {LabelBox[]} taken
 */
function label(sheet, number, strokes, taken) {
  const sloping = strokes.filter((stroke) => rise(stroke) > 16).sort((a, b) => rise(b) - rise(a));
  for (const share of LABEL_PLACES) {
    for (const stroke of sloping) {
      const box = labelBox(number, stroke, share);
      if (!isInside(sheet, box) || taken.some((other) => overlap(other, box))) continue;
      taken.push(box);
      return s("text", { transform: `translate(${box.x} ${box.y}) rotate(${(box.angle * 180) / Math.PI})` }, number);
    }
  }
  return null;
}

/**
 * @param {Sheet} sheet
 * @param {Train} known
 * @param {GraphPoint[]} course
 */
function conflictMarks(sheet, known, course) {
  if (!known.forecast) return [];
  return conflictsOf(known.forecast).map(({ station, track, departure_s, lost_s }) => {
    const row = rowOn(sheet, course, station);
    if (!row) return null;
    const diamond = `M${sheet.x(departure_s)} ${heightOf(row, track) - 6}l6 6l-6 6l-6 -6z`;
    const title = s("title", {}, t("page.loses_time", known.train, Math.round(lost_s / 60), stationName(station)));
    return s("path", { class: "conflict", d: diamond }, title);
  });
}

/**
 * @param {Sheet} sheet
 * @param {Train} known
 * @param {LabelBox[]} labels
 */
export function drawTrain(sheet, known, labels) {
  const course = courseOf(known);
  const plannedStrokes = strokesOf(sheet, lineOf(known.calls));
  const actualStrokes = strokesOf(sheet, course);
  const planned = pathOf(plannedStrokes);
  const actual = pathOf(actualStrokes);
  const kind = classes(
    "train",
    FAMILIES[known.category],
    known.run === chosen.run && "chosen",
    !actual && "only-planned",
  );
  return s(
    "g",
    { class: kind, "data-run": known.run, "data-train": known.train },
    s("path", { class: "planned", d: planned }),
    s("path", { class: "hit", d: actual || planned }),
    s("path", { class: "ran", d: actual, "clip-path": "url(#past)" }),
    s("path", { class: "ahead", d: actual, "clip-path": "url(#future)" }),
    label(sheet, known.train, actual ? actualStrokes : plannedStrokes, labels),
    conflictMarks(sheet, known, course),
  );
}

/**
 * The lines that the previewed change would move.
 * @param {Sheet} sheet
 */
export function previewLines(sheet) {
  return runsOf(chosen.preview?.after).map((forecast) => {
    const known = train(forecast.run) ?? blankTrain(forecast.run);
    const before = pathOf(strokesOf(sheet, courseOf(known)));
    const after = pathOf(strokesOf(sheet, courseOf(known, forecast)));
    return after !== before && s("path", { class: "preview", d: after, "clip-path": "url(#future)" });
  });
}
