// Elements, states and messages in words, in English or Czech.

import { CZECH } from "./czech.js";
import { kept } from "./dom.js";
import { area, get, list, status } from "./link.js";

export const LEVELS = ["", "I", "II", "III", "IV"];
export const MARKS = ["closure", "catenary off", "label", "non-shunting"];
const KINDS = { points: "Points", derailer: "Derailer", track: "Track", siding: "Siding", plain: "Section", block: "Block" };
const ALARMS = { "Vozidlo mimo povolení": "a vehicle is outside its authority", "Odhláška odmítnuta": "a clearance report was refused",
  "Přejezd ovlivněn bez povolení": "a level crossing was set off with no authority", "Vlak odjel bez konce": "a train has left without its tail",
  "Porucha RBC": "the centre has failed", "Porucha rádiového spojení": "the radio has failed", "Porucha RBV": "an on-board unit has failed",
  "Vozidlo se musí znovu přihlásit": "a vehicle must log in again", "Povolení přes přejezd v poruše": "failed ahead of a train",
  "Vozidla v jízdní cestě": "vehicles are in a train's way", "Ohrožení vlaku": "a train has met other vehicles",
  "Ztráta vlaku": "train lost", "Ztráta šuntu": "train lost", Rozřez: "trailed",
  "Nesoulad PCN a KO": "axle counter and track circuit disagree", "Nouzový stav PZZ": "emergency state",
  "Porucha PZZ": "failed", "Překážka na přejezdu": "obstacle", "Obsazení bez vlaku": "occupied, with no train to explain it",
  "Ztráta komunikace": "no data", "Kód VZ nelze vypnout": "the cab-signal code does not go off",
  "Porucha izolovaných styků": "the insulated joints have failed", "Ztráta dohledu": "detection lost",
  "Výhybka se nepřestavila": "did not come over", "Porucha TZZ": "the line block has failed",
  "Projetí návěstidla": "passed at stop" };
const ROADS = { open: "road open", warning: "lights on", falling: "barriers falling", closed: "barriers down",
  blocked: "road blockers up", rising: "barriers rising" };
const CROSSING_MODES = { closed: ["UZ", "Close crossing {0}"], open: ["NOT", "Open crossing {0} in an emergency"],
  automatic: ["", "Return crossing {0} to automatic"] };

export const language = () => document.documentElement.lang;

export function setLanguage(chosen) {
  if (chosen) kept.set("language", chosen);
  const wanted = chosen ?? kept.get("language") ?? navigator.language;
  document.documentElement.lang = /^(cs|sk)/.test(wanted) ? "cs" : "en";
}

export function t(english, ...values) {
  const text = language() === "cs" && Object.hasOwn(CZECH, english) ? CZECH[english] : english;
  return values.length ? text.replace(/\{(\d)\}/g, (_, index) => values[index]) : text;
}

export const said = (words) => words?.[language()] ?? "";
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const two = (number) => String(Math.floor(number)).padStart(2, "0");
export const span = (seconds) => `${Math.floor(seconds / 60)}:${two(seconds % 60)}`;
export const signed = (minutes) => (minutes > 0 ? `+${minutes}` : `−${-minutes}`);

export function clock(time_s, seconds = false) {
  const of_day = (((time_s - status().midnight_s) % 86400) + 86400) % 86400;
  return `${two(of_day / 3600)}:${two((of_day / 60) % 60)}${seconds ? `:${two(of_day % 60)}` : ""}`;
}

export const stationName = (id) => area().stations[id]?.name ?? id;

export function towards(lineTrack, direction) {
  const line = area().lines[area().line_tracks[lineTrack]?.line];
  return line ? stationName(direction === "odd" ? line.end : line.start) : direction;
}

export function trainOf(run) {
  const known = [...(get("forecast")?.runs ?? []), ...(get("timetable") ?? []), ...list("task")];
  return known.find((train) => train.run === run)?.train ?? run;
}

/** As "L → track 1" or "S2 → line to Liberec". */
export function routeName(id) {
  const route = area().routes[id];
  if (!route) return id;
  const signal = area().signals[route.signal];
  const [, lineTrack] = route.line_track?.split("/") ?? [];
  const end = route.line_track
    ? t("line to {0}", towards(route.line_track, signal.direction)) + (lineTrack ? ` (${lineTrack})` : "")
    : t("track {0}", area().sections[route.target].name);
  return `${signal.name} → ${end}${id.match(/ var\d+$/)?.[0] ?? ""}`;
}

/** Radioblok: a station's track, a line section, or a staffed station. */
export function placeName(id) {
  const { name, kind } = area().sections[id];
  const location = area().radioblock.locations[area().radioblock.location_of[id]].name;
  return ["track", "siding"].includes(kind) ? `${location}, ${t("track {0}", name)}` : location;
}

const kindName = (kind) => t(kind === "emergency" ? "emergency route" : kind);

/** One that ends in a line section ends at the next border. */
export function authorityText({ kind, target, by_voice }) {
  const end = area().sections[target].kind === "block" ? t("{0}, to the border", placeName(target)) : placeName(target);
  return `${kindName(kind)} → ${end}${by_voice ? ` (${t("by voice")})` : ""}`;
}

export function authorityOver(id) {
  const route = get("section", id)?.route;
  return route && list("authority").find(({ routes }) => routes?.includes(route));
}

function radioState(id) {
  const { locations, location_of } = area().radioblock;
  const [codes, authority, clearance] = [locations[location_of[id] ?? id]?.codes, authorityOver(id), get("clearance", id)];
  return [
    authority && `${authority.train} ${kindName(authority.kind)} ${t(authority.state)}`,
    clearance && t("the station's clearance of {0} is not yet confirmed", clearance.train),
    codes && t("codes {0} and {1}", codes.odd, codes.even),
  ];
}

export function elementName(id) {
  const { sections, signals, overlays, zones, line_tracks, crossings } = area();
  const at = (element) => (element.station ? `, ${stationName(element.station)}` : "");
  if (sections[id]) return `${t(KINDS[sections[id].kind] ?? "Section")} ${sections[id].name}${at(sections[id])}`;
  if (signals[id]) return `${t(area().radioblock && signals[id].kind !== "boundary" ? "Board" : "Signal")} ${signals[id].station ? signals[id].name : id}${at(signals[id])}`;
  if (overlays[id]) return `${overlays[id].counter ? "PCN" : "KO"} ${overlays[id].symbol}`;
  if (zones[id]) return `${t("Local control")} ${zones[id].name}${at(zones[id])}`;
  if (line_tracks[id]) return `${t("Line")} ${id}`;
  return crossings[id] ? `${t("Crossing")} ${crossings[id].name}` : stationName(id);
}

export const occupation = (shown) => ({ true: "occupied", false: "free" })[shown?.occupied] ?? "no data";

function sectionState(id) {
  const [shown, points] = [get("section", id), get("points", id)];
  const route = get("route", shown?.route);
  const marks = MARKS.map((mark) => get("mark", `${id}/${mark}`)).filter(Boolean);
  const zones = Object.entries(area().zones).filter(([key, zone]) => zone.sections.includes(id) && get("control", key));
  return [
    t(occupation(shown)),
    shown?.route && t(area().radioblock ? "reserved for {0}" : "locked by {0}", routeName(shown.route)),
    route && !area().radioblock && `${t(`${route.kind ?? "train"} route`)} ${t(route.state)}`,
    points && (!points.position ? t("undetected") : points.fault ? t("trailed") : t("lies {0}", points.position)),
    marks.map(({ mark, text }) => t(mark) + (text ? `: ${text}` : "")),
    zones.map(([key]) => t(get("control", key).state)),
    (get("numbers", id) ?? []).map((number) => t("train {0}", number)),
    list("allocation").filter(({ track }) => track === id).map((a) => t("allocated to {0} at {1}", a.train, clock(a.due_s))),
  ];
}

function stateParts(id) {
  const { sections, signals, overlays, line_tracks, crossings } = area();
  if (sections[id]) return sectionState(id);
  if (signals[id]) return [t(area().radioblock ? "an authority can end here" : get("signal", id)?.aspect ?? "no data")];
  if (overlays[id]) {
    const parts = overlays[id].sections.map((key) => `${sections[key].name} ${t(occupation(get("section", key)))}`);
    return [`${t(occupation(get("overlay", id)))} (${parts.join(", ")})`];
  }
  if (line_tracks[id]) {
    const line = get("line", id);
    if (!line || !line_tracks[id].has_block) return [t(line ? "no line block" : "no data")];
    const request = line.requested && t("requested towards {0}", towards(id, line.requested));
    return [line.failed && t("failed"), t("consent towards {0}", towards(id, line.direction)), request];
  }
  if (crossings[id]) {
    const [shown, road] = [get("crossing", id), get("road", id)];
    return [t(shown?.state ?? "no data"), road && t(ROADS[road.road]), shown?.obstructed && t("obstacle"), shown?.held && t(`held ${shown.held}`)];
  }
  return [t(get("control", id)?.state ?? "central"), get("forecast")?.manual_stations.includes(id) && t("automation off")];
}

/** STAV */
export const stateOf = (id) => [...stateParts(id), area().radioblock && radioState(id)].flat().filter(Boolean).join(", ");

export const reasonText = ({ why, element }) => `${elementName(element)}: ${t(why)}`;

export function cautionText({ kind, element, text }) {
  return `${elementName(element)}: ${t(kind)}` + (text ? ` – ${kind === "not checked" ? t(text) : text}` : "");
}

/** JOP words its alarms in Czech. */
export function alarmText({ text, element }) {
  const fault = Object.keys(ALARMS).find((czech) => text.includes(czech));
  return language() === "en" && fault ? `${elementName(element)}: ${ALARMS[fault]}` : text;
}

const short = (id) => area().sections[id]?.name ?? area().zones[id]?.name ?? area().overlays[id]?.symbol ?? stationName(id);
export const faultName = (kind) => t(["occupied", "free"].includes(kind) ? `reads ${kind}` : kind);

/** Each gives JOP's abbreviation, and the words. */
const MESSAGES = {
  SetRoute: (m) => m.calling_on ? ["PN", t(area().radioblock ? "Emergency route {0}" : "Calling-on signal for {0}", routeName(m.route))]
    : [m.shunting ? "PC" : "VC", t(m.shunting ? "Shunting route {0}" : "Route {0}", routeName(m.route))],
  CancelRoute: (m) => ["RC", t("Cancel route {0}", routeName(m.route))],
  EmergencyRelease: (m) => ["NUZ", t("Emergency release of {0}", routeName(m.route))],
  StopSignal: (m) => ["STUJ", t("Signal to stop, {0}", routeName(m.route))],
  ClearSignal: (m) => ["DN", t("Clear the signal again, {0}", routeName(m.route))],
  RequestConsent: (m) => ["ZTS", t("Request consent towards {0}", towards(m.line_track, m.direction))],
  GrantConsent: (m) => ["UTS", t("Grant consent towards {0}", towards(m.line_track, m.direction))],
  EnterNumber: (m) => ["", t("Enter number {0}", m.number)],
  EraseNumber: (m) => ["", t("Erase number {0}", m.number)],
  MoveNumber: (m) => ["", t("Move number {0} to {1}", m.number, m.target)],
  MovePoints: (m) => [`S${m.position}`, t("Throw {0} to {1}", short(m.points), m.position)],
  RestorePoints: (m) => ["", t("Restore trailed points {0}", short(m.points))],
  ResetCounter: (m) => area().radioblock ? ["", t("Declare {0} free", short(m.element))] : ["ZSKU", t("Reset the counter of {0}", short(m.element))],
  PassControl: (m) => ["", t(m.state === "central" ? "Withdraw the offer of {0}" : "Offer {0} for local control", short(m.zone))],
  WorkCrossing: (m) => [CROSSING_MODES[m.mode][0], t(CROSSING_MODES[m.mode][1], m.crossing)],
  OrderCaution: (m) => ["", t("Order train {0} to slow down at crossing {1}", m.train, m.crossing)],
  AcknowledgeAlarm: (m) => ["", t("Acknowledge alarm {0}", m.alarm)],
  SetMark: (m) => [{ label: "STIT", closure: "VYL" }[m.mark] ?? "", t("Set {0} on {1}", t(m.mark), m.section)],
  LiftMark: (m) => [{ label: "STIT", closure: "VYL" }[m.mark] ?? "", t("Lift {0} from {1}", t(m.mark), m.section)],
  AcceptTrain: (m) => ["", t("Accept train {0} into {1}", trainOf(m.run), m.berth)],
  OfferTrain: (m) => ["", t("Offer train {0}", m.train)],
  Answer: (m) => ["", t(m.accept ? "accepted {0}" : "rejected {0}", m.prompt)],
  PromptClosed: (m) => ["", t({ accept: "accepted {0}", reject: "rejected {0}" }[m.outcome] ?? "withdrawn {0}", m.prompt)],
  Decided: (m) => [LEVELS[m.level], `${m.train} ${stationName(m.station)}${m.command ? `, ${routeName(m.command.route)}` : ""}`],
  HandBack: (m) => ["", t("Hand back train {0}", trainOf(m.run))],
  SetAutomation: (m) => ["", t(m.on ? "Automation on for {0}" : "Automation off for {0}", m.run ? trainOf(m.run) : stationName(m.station))],
  Hold: (m) => ["", t("Hold train {0}", trainOf(m.run)) + (m.station ? `, ${stationName(m.station)}` : "")],
  Release: (m) => ["", t("Release train {0}", trainOf(m.run))],
  WaitFor: (m) => ["", t("{0} waits for {1} at {2}", trainOf(m.run), trainOf(m.other), stationName(m.station))],
  ChangeTrack: (m) => ["", t("{0}: track {1} at {2}", trainOf(m.run), m.track, stationName(m.station))],
  ChangeTimes: (m) => ["", t("{0}: {1} min from {2}", trainOf(m.run), signed(Math.round(m.by_s / 60)), stationName(m.station))],
  Renumber: (m) => ["", t("{0}: number {1} from {2}", trainOf(m.run), m.number, stationName(m.station))],
  AddTrain: (m) => ["", t("Add train {0}", m.number)],
  CancelTrain: (m) => ["", t("Cancel train {0}", trainOf(m.run)) + (m.station ? `, ${stationName(m.station)}` : "")],
  Fault: (m) => ["", `${t(m.present ? "Fault: {0}" : "Mend: {0}", faultName(m.kind))}, ${m.element}`],
  DelayTrain: (m) => ["", t("Delay train {0} by {1} min", trainOf(m.run), Math.round(m.by_s / 60))],
  ConfirmLogin: (m) => ["", t("Confirm the login of {0}", m.train)],
  CallToStop: (m) => ["", t("Call all trains to stop: {0}", placeName(m.section))],
  Remark: (m) => ["", m.text],
};

export const messageWords = (message) => MESSAGES[message.type]?.(message) ?? ["", message.type];
export const messageText = (message) => messageWords(message)[1];
