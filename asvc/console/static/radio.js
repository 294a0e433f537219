// A Radioblok line: each vehicle by its last reported place, with its authorities and what the dispatcher can do.

import { command } from "./dialogs.js";
import { $, button, classes, h, render } from "./dom.js";
import { all, area, get, list, mayAct, watch } from "./link.js";
import { bringIntoView } from "./panel.js";
import { authorityText, clock, placeName, sentence, t } from "./words.js";

function authorityRow(authority) {
  const [route] = authority.routes ?? [];
  const givenUp = authority.state === "given up";
  const act = givenUp ? ["NUZ", "EmergencyRelease", t("Cancel it, on the driver's report")] : ["RC", "CancelRoute", t("Ask the driver to give it back")];
  return h("div", { class: classes("authority", authority.state.replace(" ", "-")), "data-authority": authority.authority },
    h("span", {}, authorityText(authority), authority.until_s && ` ${t("until {0}", clock(authority.until_s))}`,
      (authority.restrictions ?? []).map((text) => h("small", { class: "why" }, text))),
    h("b", {}, t(authority.state)),
    mayAct() && (givenUp || area().routes[route]) && button(act[0], () => command({ type: act[1], route }), { title: act[2], class: givenUp && "primary", "data-key": `authority ${authority.authority}` }));
}

function vehicleRow({ train, place, code, reported_s, login, by_voice }) {
  const notes = [login === "asked" && t("login not yet confirmed"), login === "lost" && t("must log in again"), by_voice && t("by voice")].filter(Boolean);
  return h("div", { class: classes("vehicle", login), "data-vehicle": train },
    h("p", { onclick: () => bringIntoView(place) }, h("b", {}, train), h("span", {}, placeName(place)),
      h("small", { title: t("Location code, and when it was reported") }, `${code} · ${clock(reported_s)}`)),
    notes.length > 0 && h("p", { class: "why" }, h("span", {}, sentence(notes.join(", "))),
      mayAct() && login === "asked" && button(t("Confirm"), () => command({ type: "ConfirmLogin", train }), { "data-key": `login ${train}` })),
    list("authority").filter((authority) => authority.train === train).map(authorityRow));
}

function troubles() {
  const state = get("rbc")?.state;
  const centre = { failed: t("The centre has failed. Accepted authorities run out."), recovering: t("The centre waits for every vehicle to log in again.") }[state];
  return [
    centre && h("div", { class: "alarm" }, h("span", {}, centre)),
    list("stray").map(({ section }) => h("div", { class: "alarm" }, h("span", {}, t("A vehicle with no authority: {0}", placeName(section))),
      mayAct() && button(t("Call to stop"), () => command({ type: "CallToStop", section }), { class: "primary", "data-key": `stop ${section}` }))),
  ];
}

watch(() => {
  const line = area()?.radioblock;
  const trouble = line && (get("rbc")?.state !== "working" || all("stray").size > 0);
  $("radio").hidden = !line;
  $("radio-trouble").hidden = !trouble;
  document.body.classList.toggle("radioblock", Boolean(line));
  if (!line) return;
  const vehicles = list("vehicle").sort((a, b) => a.train.localeCompare(b.train, "en", { numeric: true }));
  render($("radio-trouble"), [get("rbc"), list("stray"), mayAct()], troubles);
  render($("radio"), [vehicles, list("authority"), mayAct()], () => [
    h("h2", {}, `Radioblok ${line.centre}`, h("span", { class: "count" }, vehicles.length)),
    vehicles.length ? vehicles.map(vehicleRow) : h("p", { class: "quiet" }, t("No vehicle is logged in."))]);
});
