// JOP's symbols. Each draws one shape of the diagram, and returns its node and how to bring that up to date.

import { classes, fill, path, s } from "./dom.js";
import { area, get } from "./link.js";
import { MARKS, authorityOver, occupation, signed, stationName } from "./words.js";

const DIGIT = 7.3;
const text = (x, y, kind, content) => s("text", { x, y, class: kind }, content);
const box = (x, y, width, height, kind, rx = 2) =>
  s("rect", { x: x - width / 2, y: y - height / 2, width, height, rx, class: kind });
const dashed = (name) => name.replace(" ", "-");

function sectionColour(id, view) {
  const shown = get("section", id);
  if (shown?.occupied !== false) return dashed(occupation(shown));
  if (shown.route) return get("route", shown.route)?.kind ?? "train";
  return view.local.has(id) ? "local" : "free";
}

/** Nothing detects the points of a Radioblok line, so they are drawn as they are locked, or as a reservation needs them. */
const lieOf = (id) => area().routes[get("section", id)?.route]?.points.find(([points]) => points === id)?.[1] ?? "+";

function numberBoxes(shape, numbers, room, centre) {
  const width = (number) => Math.max(34, number.text.length * DIGIT + 6);
  const fitting = [...numbers];
  while (fitting.length > 1 && fitting.reduce((sum, number) => sum + width(number) + 3, 0) > room) fitting.pop();
  let left = centre - fitting.reduce((sum, number) => sum + width(number) + 3, -3) / 2;
  return fitting.map((number, index) => {
    const x = left + width(number) / 2;
    const more = index === fitting.length - 1 && numbers.length > fitting.length ? `…${numbers.length}` : "";
    const above = [number.minutes > 0 && signed(number.minutes), more].filter(Boolean).join(" ");
    left += width(number) + 3;
    return s("g", { class: classes("number", number.mood), "data-number": number.text },
      box(x, shape.y, width(number), 15, "plate"), text(x, shape.y, "digits", number.text),
      above && text(x, shape.y - 14, classes("delay", number.minutes >= 5 && "late"), above));
  });
}

function berthMarks(shape, kind, numbers, allocation) {
  const shares = numbers.length > 0 && allocation;
  const room = shape.room ?? (kind === "track" && !shares ? 130 : 50);
  const [x, y] = [shape.x + (shares ? 38 : 8), shape.y];
  const words = allocation && `${allocation.train} ${allocation.minutes}′`;
  return [
    allocation && s("g", { class: "allocation" }, box(x, y, words.length * 6.2 + 12, 15, "pill", 7.5),
      text(x, y, "", [s("tspan", {}, allocation.train), ` ${allocation.minutes}′`])),
    numberBoxes(shape, numbers, room, shape.x + (kind !== "track" ? 0 : shares ? -30 : 8)),
  ];
}

/** A place for the number of points, clear of their legs. */
function besidePoints({ x, y, arms }) {
  const sloping = arms.map(({ way }) => way.find((to) => to[1] !== y)).filter(Boolean);
  const [down, up] = [sloping.find((to) => to[1] > y), sloping.find((to) => to[1] < y)];
  return down && up ? [x + Math.sign(x - up[0]) * 7, y - 10] : [x, y + (down ? -10 : 11)];
}

function section(shape) {
  const { id, x, y } = shape;
  const { kind, name, platform_m } = area().sections[id];
  const gap = shape.room ? 0 : 0.7; // shows the joints between sections
  const ways = shape.arms.map(({ way }) => {
    const [[fromX, fromY], [toX, toY]] = way.slice(-2);
    const share = gap / (Math.hypot(toX - fromX, toY - fromY) || 1);
    return [...way.slice(0, -1), [toX - (toX - fromX) * share, toY - (toY - fromY) * share]];
  });
  const whole = ways.map(path).join("");
  const arm = (leg) => ways.filter((_, index) => shape.arms[index].leg === leg);
  const through = (leg) => (kind === "points" ? path([...arm("")[0].toReversed(), ...arm(leg)[0].slice(1)]) : whole);
  const [ground, lit, core, rail] = ["ground", "lit", "core", "rail"].map((layer) => s("path", { class: layer, d: whole }));
  const idle = s("path", { class: "idle" });
  const marks = s("g");
  const node = s("g", {}, s("path", { class: "hit", d: whole }), ground, lit, core, idle, rail,
    shape.stops?.map((stop) => s("path", { class: "buffer", d: `M${stop} ${y - 6}v12` })),
    platform_m > 0 && box(x + 8, y + 11.5, 104, 3, "platform", 1),
    kind === "track" && [box(x - 64, y, name.length * 6.6 + 7, 13, "blank"), text(x - 64, y, "track-name", name)],
    kind === "siding" && text(x, y + 14, "small", name),
    kind === "derailer" && s("path", { class: "derailer", d: `M${x - 4} ${y - 2}l4 -7l4 7z` }),
    kind === "points" && text(...besidePoints(shape), "small detail", name.replace(/^V(?=\d)/, "")));
  let marked;
  const look = (view) => {
    const points = area().radioblock ? { position: lieOf(id) } : get("points", id);
    const route = get("route", get("section", id)?.route);
    const numbers = view.numbersAt(id);
    return {
      colour: sectionColour(id, view), route: route?.state, position: points?.position, unaccepted: (authorityOver(id)?.state ?? "accepted") !== "accepted",
      lost: ["points", "derailer"].includes(kind) && (!points?.position || points.fault),
      mark: MARKS.find((mark) => get("mark", `${id}/${mark}`)), lit: view.lit.get(id), target: view.targets.has(id),
      numbers, allocation: view.allocations.get(id),
    };
  };
  const show = (now) => {
    const lies = kind === "points" && now.position;
    node.setAttribute("class", classes("section", now.colour, now.route && `route-${dashed(now.route)}`, now.lost && "lost", now.unaccepted && "unaccepted",
      now.mark && `mark-${dashed(now.mark)}`, now.lit && "is-lit", now.target && "target", now.position === "-" && "minus"));
    rail.setAttribute("d", lies ? through(now.position) : whole);
    idle.setAttribute("d", lies ? path(arm(now.position === "+" ? "-" : "+")[0]) : "");
    for (const layer of [lit, core]) layer.setAttribute("d", ["+", "-"].includes(now.lit) ? through(now.lit) : whole);
    if (marked || now.numbers.length || now.allocation) fill(marks, berthMarks(shape, kind, now.numbers, now.allocation));
    marked = now.numbers.length || now.allocation;
  };
  return { node, above: marks, look, show };
}

function signal({ id, x, y }) {
  const { kind, direction, name } = area().signals[id];
  const sign = direction === "odd" ? 1 : -1;
  const entry = name.length > 6 ? name.at(-1) : name;
  const [long, tall] = ["block", "boundary"].includes(kind) ? [3.4, 4.6] : [5.5, 6.5];
  const arrow = path([[x - sign * long, y - tall], [x + sign * long, y], [x - sign * long, y + tall]]) + (kind === "shunt" ? "" : "z");
  const border = `${path([[x - 5.5, y + 4.5], [x - 3, y - 4.5], [x + 3, y - 4.5], [x + 5.5, y + 4.5]])}z`; // the trapezoid board
  const foulingPoint = path([[x - sign * 2, y - 5], [x + sign * 2, y], [x - sign * 2, y + 5]]);
  const d = !area().radioblock || kind === "boundary" ? arrow : kind === "entry" ? border : foulingPoint;
  const node = s("g", {}, box(x, y, long * 2 + 3, 22, "hit-box"), s("path", { class: "head", d }),
    kind === "exit" && text(x - sign * 5, y - 13, "small detail", name),
    kind === "entry" && text(x + sign * (entry.length * 2.6 - 5), y - 13, "small detail", entry));
  const look = (view) => classes("signal", `kind-${kind}`, get("signal", id)?.aspect ?? "no-data",
    view.chosen === id && "chosen", view.lit.has(id) && "is-lit");
  return { node, look };
}

function consent({ id, x, y }) {
  const head = (sign, side) => s("path", { class: side, d: `M${x + sign * 3} ${y - 4.5}l${sign * 7} 4.5l${-sign * 7} 4.5z` });
  const node = s("g", {}, box(x, y, 26, 13, "hit-box"), s("path", { class: "shaft", d: `M${x - 7} ${y}h14` }), head(1, "to-odd"), head(-1, "to-even"));
  const look = () => {
    const line = get("line", id);
    if (!area().line_tracks[id].has_block) return "consent blockless";
    return classes("consent", line?.direction ?? "no-data", line?.requested && `asked-${line.requested}`, line?.failed && "failed");
  };
  return { node, look };
}

/** The road, a bar on each side of the track, and a cross for an obstacle. A state needs only its rule in drawings.css. */
function crossing({ id, spots }) {
  const node = s("g", {}, spots.map(([x, y]) => [box(x, y, 12, 26, "hit-box"),
    s("path", { class: "road", d: `M${x - 3} ${y - 12}v7M${x + 3} ${y - 12}v7M${x - 3} ${y + 5}v7M${x + 3} ${y + 5}v7` }),
    s("path", { class: "bars", d: `M${x - 7} ${y - 8}h14M${x - 7} ${y + 8}h14` }),
    s("path", { class: "obstacle", d: `M${x - 5} ${y - 5}l10 10m0 -10l-10 10` })]));
  const look = () => {
    const shown = get("crossing", id);
    return classes("crossing", shown?.state ?? "no-data", `road-${get("road", id)?.road ?? "open"}`,
      shown?.obstructed && "obstructed", shown?.held && "by-hand");
  };
  return { node, look };
}

function caption(shape, look) {
  return { node: s("g", {}, box(shape.x, shape.y, shape.text.length * 6.2 + 8, 14, "frame"), text(shape.x, shape.y, "", shape.text)), look };
}

function station({ id, x, y, text: name }) {
  const manual = () => get("forecast")?.manual_stations.includes(id) && "manual";
  return { node: s("g", {}, text(x, y, "", name)), look: () => classes("station", get("control", id)?.state, manual()) };
}

function neighbour({ id, x, y, lines, side }) {
  const names = lines.map((line, index) => text(x, y + (index - (lines.length - 1) / 2) * 14, "", line));
  return { fixed: s("g", { class: `neighbour ${side}` }, s("title", {}, stationName(id)), names) };
}

export const SYMBOLS = {
  section, signal, consent, crossing, station, neighbour,
  overlay: (shape) => caption(shape, () => `overlay ${dashed(occupation(get("overlay", shape.id)))}`),
  zone: (shape) => caption(shape, () => `zone ${get("control", shape.id)?.state ?? "central"}`),
  caption: (shape) => ({ fixed: text(shape.x, shape.y, "small", shape.text) }),
  halt: ({ x, y, text: name }) => ({ fixed: s("g", {}, s("title", {}, name), box(x, y, 9, 9, "hit-box"), box(x, y, 8, 3, "platform", 1)) }),
  pointer: ({ x, y, length }) => ({ fixed: s("path", { class: "pointer", d: `M${x} ${y}h${length}` }) }),
};
