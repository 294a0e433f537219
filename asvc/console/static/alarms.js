// JOP's alarms with the setter's warnings, and the log.

import { said, t } from "./catalogue.js";
import { command } from "./dialogs.js";
import { $, button, h, render } from "./dom.js";
import { all, hasArea, list, mayAct, watch } from "./link.js";
import { messageWords } from "./messages.js";
import { alarmText, clock, sentence } from "./words.js";

const LOG_AFTER_MS = 200; // the panel and the prompts are drawn first
let isLogDue = false;

/**
 * An alarm of a station under local control is for its own staff to acknowledge.
 * @param {AlarmShown} alarm
 */
function alarmRow(alarm) {
  const isOurs = mayAct() && alarm.workstation !== "local";
  return h(
    "div",
    { class: "alarm" },
    h("time", {}, clock(alarm.time_s)),
    h("span", {}, alarmText(alarm)),
    isOurs && button(t("page.acknowledge"), () => command({ type: "AcknowledgeAlarm", alarm: alarm.alarm })),
  );
}

/** @param {Cause} cause */
function warningRow(cause) {
  return h("div", { class: "alarm warning" }, h("time", {}, cause.rule), h("span", {}, sentence(said(cause.words))));
}

function showAlarms() {
  const alarms = list("alarm");
  const warnings = list("warning");
  const count = alarms.length + warnings.length;
  render($("alarms"), [alarms, warnings, mayAct()], () => {
    if (!count) return null;
    return [
      h("h2", {}, t("page.alarms"), h("span", { class: "count alarming" }, count)),
      alarms.map(alarmRow),
      warnings.map(warningRow),
    ];
  });
}

/** @param {LogLine} line */
function logRow(line) {
  const [abbreviation, text] = messageWords(line.message);
  return h(
    "p",
    { class: line.by && "act", title: text },
    h("time", {}, clock(line.time_s, true)),
    h("b", {}, line.by || abbreviation),
    h("span", {}, text),
  );
}

function showLog() {
  isLogDue = false;
  const newestFirst = [...all("log")].sort(([a], [b]) => Number(b) - Number(a)).map(([, line]) => line);
  render($("log"), newestFirst, () => [
    h("h2", {}, t("page.log")),
    h("div", { class: "rows" }, newestFirst.map(logRow)),
  ]);
}

watch((changed) => {
  if (!hasArea()) return;
  showAlarms();
  if (changed.has("view")) {
    showLog();
  } else if (!isLogDue && (changed.has("log") || changed.has("timetable"))) {
    isLogDue = true;
    setTimeout(showLog, LOG_AFTER_MS);
  }
});
