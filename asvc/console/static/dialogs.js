// What comes up over the screens: confirmations, small forms, menus and passing messages.

import { $, button, clamp, fill, h } from "./dom.js";
import { ask } from "./link.js";
import { cautionText, messageText, reasonText, said, span, t } from "./words.js";

const LAPSES_MS = 120_000;
const TOAST_MS = 8000;

export function toast(text, details = []) {
  const note = h("div", { class: "toast", onclick: () => note.remove() }, h("b", {}, text), details.map((line) => h("p", {}, line)));
  $("toasts").append(note);
  if ($("toasts").children.length > 3) $("toasts").firstChild.remove();
  setTimeout(() => note.remove(), TOAST_MS);
}

const reasonsOf = (body) => (body.reasons ?? []).map(reasonText);
export const complain = ({ body }) => toast(said(body.error), reasonsOf(body));

/** Resolves to the answer, having told the operator of any refusal. */
export async function post(route, body) {
  const answer = await ask(route, body);
  if (!answer.ok) complain(answer);
  return answer;
}

export function modal(attributes, ...children) {
  const dialog = h("dialog", attributes, children);
  dialog.addEventListener("close", () => dialog.remove());
  dialog.addEventListener("contextmenu", (event) => {
    if (event.target.matches("input")) return;
    event.preventDefault();
    dialog.close();
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** `submit` resolves to an answer. A refusal stays in the dialog, to be put right. */
function formDialog(attributes, title, verb, content, submit) {
  const problem = h("p", { class: "problem", role: "alert" });
  const go = h("button", { class: "primary" }, verb, h("kbd", {}, "Enter"));
  const onsubmit = async (event) => {
    event.preventDefault();
    go.disabled = true;
    const answer = await submit(Object.fromEntries(new FormData(event.target)));
    go.disabled = false;
    if (answer.ok) dialog.close();
    else if (dialog.open) fill(problem, reasonsOf(answer.body).join("; ") || said(answer.body.error));
    else complain(answer);
  };
  const buttons = h("div", { class: "buttons" }, button([t("Back"), h("kbd", {}, "Esc")], () => dialog.close()), go);
  const dialog = modal(attributes, h("form", { onsubmit }, h("h2", {}, title), content, problem, buttons));
  (dialog.querySelector("input, select") ?? go).focus();
  return dialog;
}

/** `fields` are pairs of a label and a named control. */
export function form(title, verb, fields, submit) {
  return formDialog({}, title, verb, fields.map(([label, control]) => h("label", { class: "field" }, label, control)), submit);
}

const NOTICES = ["safety label", "catenary off", "login", "departure agreed by telephone"];
export const isDocumented = (cautions) => cautions.some(({ kind }) => !NOTICES.includes(kind));

/** JOP's notice, which takes Enter, or its documented act, which takes ASDF. `send` gets what was typed. */
export function confirm(subject, cautions, send) {
  const documented = isDocumented(cautions);
  const sequence = h("input", { name: "sequence", class: "sequence", autocomplete: "off", spellcheck: "false", maxlength: 8 });
  const left = h("p", { class: "quiet" });
  const content = [
    h("p", { class: "subject" }, subject),
    documented && h("p", {}, t("The equipment will not check the following. That is up to you.")),
    h("ul", { class: "cautions" }, cautions.map((caution) => h("li", {}, cautionText(caution)))),
    documented && h("label", { class: "field" }, t("Type ASDF and press Enter"), sequence),
    left,
  ];
  const title = t(documented ? "Documented act" : "Read and confirm");
  const dialog = formDialog({ class: documented ? "documented" : "notice" }, title, t("Confirm"), content, (values) => {
    sequence.value = "";
    return send((values.sequence ?? "").toUpperCase());
  });
  const endMs = Date.now() + LAPSES_MS;
  const count = () => {
    fill(left, t("Lapses in {0}", span(Math.max(0, endMs - Date.now()) / 1000)));
    if (Date.now() < endMs) return;
    dialog.close();
    toast(t("The confirmation has lapsed."));
  };
  const timer = setInterval(count, 500);
  dialog.addEventListener("close", () => clearInterval(timer));
  count();
  return dialog;
}

/** Sends a command to JOP, and takes the operator through any cautions on it. */
export async function command(wanted) {
  const answer = await ask("commands", { command: wanted });
  const { cautions, reasons } = answer.body;
  if (cautions && !reasons) {
    confirm(messageText(wanted), cautions, (sequence) => ask("commands", { command: wanted, cautions, sequence }));
  } else if (!answer.ok) complain(answer);
}

/** An item is `[abbreviation, text, action]`, or a heading. */
export function popUp(x, y, head, items) {
  const entry = (item) => {
    if (typeof item === "string") return h("h3", {}, item);
    const [abbreviation, text, action] = item;
    const choose = () => {
      menu.close();
      action();
    };
    return button([h("b", {}, abbreviation), text], choose, { role: "menuitem" });
  };
  const onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const buttons = [...menu.querySelectorAll("button")];
    if (step) buttons.at((buttons.indexOf(document.activeElement) + step) % buttons.length)?.focus();
  };
  const onclick = (event) => event.target === menu && menu.close();
  const menu = modal({ class: "menu", onkeydown, onclick }, h("div", { role: "menu" }, head, items.map(entry)));
  menu.style.left = `${clamp(x, 4, innerWidth - menu.offsetWidth - 4)}px`;
  menu.style.top = `${clamp(y, 4, innerHeight - menu.offsetHeight - 4)}px`;
}
