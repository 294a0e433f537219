// The JOP track diagram: drawn from the area, kept up to date, zoomed and panned.

import { EASY_SCALE, LEAST_SCALE, arrange } from "./bands.js";
import { $, button, clamp, drag, fill, s } from "./dom.js";
import { area, get, list, now, watch } from "./link.js";
import { SYMBOLS } from "./symbols.js";
import { chosen, minutesLate, runWithNumber } from "./trains.js";
import { elementName, t } from "./words.js";

const DETAIL_SCALE = 0.98; // from here on, signals and points show their names
const svg = $("panel");
const sheet = s("g");
const extent = s("path", { class: "extent" }); // shows which part of the whole is in sight
let symbols = [];
let plan;
let camera = { x: 0, y: 0, scale: 1 };

/** What other parts of the page want shown. */
export const shown = { route: null, onward: [], choice: null };

export const elements = () => symbols;

function drawPiece(piece, x, y) {
  const [under, over] = [s("g"), s("g")];
  for (const shape of piece.shapes) {
    const symbol = SYMBOLS[shape.shape](shape);
    under.append(symbol.node ?? symbol.fixed);
    if (!symbol.node) continue;
    symbol.node.id = `element-${symbols.length}`;
    symbol.node.setAttribute("role", "button");
    symbol.node.setAttribute("aria-label", elementName(shape.id));
    for (const node of [symbol.node, symbol.above].filter(Boolean)) node.dataset.element = shape.id;
    if (symbol.above) over.append(symbol.above);
    symbols.push({ ...symbol, id: shape.id, x: x + shape.x, y: y + shape.y });
  }
  return [under, over].map((layer) => s("g", { transform: `translate(${x} ${y})` }, layer));
}

/** Where a line is cut between two bands, both ends carry the same letter. */
function seam(letter, x, y, heights, sign) {
  const middle = y + (Math.min(...heights) + Math.max(...heights)) / 2;
  const leads = heights.map((height) => `M${x} ${y + height}h${sign * 9}`).join("");
  return s("g", { class: "seam" }, s("path", { d: leads }), s("text", { x: x + sign * 17, y: middle }, letter));
}

function draw() {
  const { width, height } = svg.getBoundingClientRect();
  if (!area() || !width || !height) return;
  plan = arrange(area().pieces, width, height);
  symbols = [];
  const [under, over] = [[], []];
  let seams = 0;
  const letter = () => String.fromCharCode(65 + (seams % 26));
  plan.bands.forEach((band, index) => {
    let x = (plan.width - band.width) / 2;
    const [first, next] = [band.pieces[0], plan.bands[index + 1]?.pieces[0]];
    if (!first.opens) under.push(seam(letter(), x, band.y, first.joins, -1));
    seams += !first.opens;
    for (const piece of band.pieces) {
      const layers = drawPiece(piece, x, band.y);
      under.push(layers[0]);
      over.push(layers[1]);
      x += piece.width;
    }
    if (next && !next.opens) under.push(seam(letter(), x, band.y, next.joins, 1));
    if (next) under.push(s("path", { class: "rule", d: `M8 ${band.bottom}H${plan.width - 8}` }));
  });
  fill(svg, fill(sheet, under, over), extent);
  fit(plan.scale < LEAST_SCALE ? clamp(width / plan.width, LEAST_SCALE, EASY_SCALE) : plan.scale);
  update();
}

function look(to) {
  const { width, height } = svg.getBoundingClientRect();
  const within = (offset, room, size) => (size <= room ? (room - size) / 2 : clamp(offset, room - size, 0));
  camera = { scale: to.scale, x: within(to.x, width, plan.width * to.scale), y: within(to.y, height, plan.height * to.scale) };
  sheet.setAttribute("transform", `translate(${camera.x} ${camera.y}) scale(${camera.scale})`);
  const [across, down] = [width / plan.width / camera.scale, height / plan.height / camera.scale];
  extent.setAttribute("d", (across < 0.999 ? `M${-camera.x * across} ${height - 3}h${width * across}` : "")
    + (down < 0.999 ? `M${width - 3} ${-camera.y * down}v${height * down}` : ""));
  svg.classList.toggle("coarse", camera.scale < DETAIL_SCALE);
}

export const fit = (scale = plan.scale) => look({ x: 0, y: 0, scale });

export function zoom(factor, x = svg.clientWidth / 2, y = svg.clientHeight / 2) {
  const scale = clamp(camera.scale * factor, plan.scale, 4);
  const ratio = scale / camera.scale;
  look({ scale, x: x - (x - camera.x) * ratio, y: y - (y - camera.y) * ratio });
}

export function pan(event, drop) {
  const from = camera;
  drag(event, (dx, dy) => look({ ...from, x: from.x + dx, y: from.y + dy }), drop);
}

export function bringIntoView(id) {
  const symbol = symbols.find((each) => each.id === id);
  if (!symbol) return;
  const [x, y] = [symbol.x * camera.scale, symbol.y * camera.scale];
  const hidden = (at, room) => at < 30 || at > room - 30;
  if (hidden(x + camera.x, svg.clientWidth) || hidden(y + camera.y, svg.clientHeight)) {
    look({ ...camera, x: svg.clientWidth / 2 - x, y: svg.clientHeight / 2 - y });
  }
}

function viewNow() {
  const { routes, zones, sections } = area();
  const proposed = [shown.route, ...shown.onward].map((id) => routes[id]).filter(Boolean);
  const lit = new Map(proposed.flatMap((route) => [...[route.signal, ...route.path].map((id) => [id, "whole"]), ...route.points]));
  for (const id of shown.choice?.via ?? []) lit.set(id, "whole");
  const allocations = new Map();
  for (const { track, train, due_s } of list("allocation").sort((a, b) => b.due_s - a.due_s)) {
    const minutes = clamp(Math.ceil((due_s - now()) / 60), 0, 99);
    if (!get("numbers", track)?.includes(train)) allocations.set(track, { train, minutes });
  }
  const controlled = list("control").map(({ zone }) => zone);
  const local = new Set(controlled.flatMap((id) => zones[id]?.sections ?? Object.keys(sections).filter((key) => sections[key].station === id)));
  const asked = new Set([...list("prompt"), ...list("task")].map(({ run }) => run));
  const numbersAt = (id) => (get("numbers", id) ?? []).map((text) => {
    const run = runWithNumber(text);
    return { text, minutes: minutesLate(run), mood: run && run === chosen.run ? "chosen" : asked.has(run) ? "asks" : "" };
  });
  return { lit, allocations, local, numbersAt, chosen: shown.choice?.signal, targets: shown.choice?.targets ?? new Set() };
}

export function update() {
  if (!plan) return;
  const view = viewNow();
  for (const symbol of symbols) {
    const state = symbol.look(view);
    const mark = JSON.stringify(state);
    if (mark === symbol.mark) continue;
    symbol.mark = mark;
    if (symbol.show) symbol.show(state);
    else symbol.node.setAttribute("class", state);
  }
}

function drawButtons() {
  svg.setAttribute("aria-label", t("JOP track diagram"));
  fill($("zoom"), button("−", () => zoom(1 / 1.3), { "aria-label": t("Zoom out") }),
    button("+", () => zoom(1.3), { "aria-label": t("Zoom in") }), button(t("Fit"), () => fit()));
}

svg.addEventListener("wheel", (event) => {
  event.preventDefault();
  const { left, top } = svg.getBoundingClientRect();
  if (plan) zoom(Math.exp(-clamp(event.deltaY, -120, 120) / 500), event.clientX - left, event.clientY - top);
}, { passive: false });
new ResizeObserver(draw).observe(svg);

watch((changed) => {
  if (changed.has("area") || changed.has("language")) {
    drawButtons();
    draw();
  } else update();
});
