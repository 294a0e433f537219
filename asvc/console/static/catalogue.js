// The server's catalogue of wording (asvc/wording), and the language in which the page speaks.

import { kept, pause } from "./dom.js";

const AGAIN_AFTER_MS = 700;

/** @type {Map<string, Words>} */
let catalogue = new Map();

/** The page can say nothing without its words, so this tries until it has them. */
export async function loadCatalogue() {
  while (catalogue.size === 0) {
    try {
      const response = await fetch("wording.json");
      if (response.ok) catalogue = new Map(Object.entries(await response.json()));
    } catch {
      // The server has gone since it sent the page.
    }
    if (catalogue.size === 0) await pause(AGAIN_AFTER_MS);
  }
}

/** @returns {keyof Words} */
export function language() {
  return document.documentElement.lang === "cs" ? "cs" : "en";
}

/**
 * With none chosen, the language that was chosen last, or else the browser's.
 * @param {keyof Words} [chosen]
 */
export function setLanguage(chosen) {
  if (chosen) kept.set("language", chosen);
  const wanted = chosen ?? kept.get("language") ?? navigator.language;
  document.documentElement.lang = /^(cs|sk)/.test(wanted) ? "cs" : "en";
}

/**
 * The words in the page's language.
 * @param {Words | null | undefined} words
 */
export function said(words) {
  return words?.[language()] ?? "";
}

/** @param {string} code */
export function wordsOf(code) {
  return catalogue.get(code);
}

/**
 * One of the page's sentences, with its blanks filled.
 * @param {Code} code
 * @param {...(string | number)} values
 */
export function t(code, ...values) {
  const text = said(wordsOf(code)) || code;
  return text.replace(/\{(\d)\}/g, (_, index) => String(values[Number(index)]));
}

/**
 * A value from the wire in words. One that the catalogue lacks, as from another interlocking, shows as it came.
 * @param {TermGroup} group
 * @param {string} value
 */
export function term(group, value) {
  return said(wordsOf(`${group}.${value}`)) || value;
}
