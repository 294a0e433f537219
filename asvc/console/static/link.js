// The state as the server last gave it, and the requests that change it.

const API = "api/v1/";
const SILENT_AFTER_MS = 3000;
const AGAIN_AFTER_MS = 700;

/** `kinds.section.get("JNN:1")` is the value under `section/JNN:1`. */
const kinds = new Map();
const listeners = [];
export const link = { me: null, lost: true, locked: false, heardMs: 0, playing: null };

export const all = (kind) => kinds.get(kind) ?? new Map();
export const get = (kind, id = "") => kinds.get(kind)?.get(id);
export const list = (kind) => [...all(kind).values()];
export const area = () => get("area");
export const status = () => get("status") ?? { time_s: 0, midnight_s: 0, rate: 0, stale: true };
export const isStale = () => link.lost || status().stale;
export const isLive = () => !status().span_s;
export const mayAct = () => link.me?.role === "operator" && isLive() && !isStale();
export const now = () => link.playing ?? status().time_s;

/** `listener` gets the kinds that have changed. "view" stands for anything that changed in the page itself. */
export const watch = (listener) => listeners.push(listener);

export function tell(...changed) {
  if (!area()) changed = changed.filter((kind) => kind === "link");
  for (const listener of listeners) listener(new Set(changed));
}

export function apply({ whole, values }, keep = []) {
  const changed = new Set();
  const before = area();
  for (const kind of whole ? [...kinds.keys()].filter((kind) => !keep.includes(kind)) : []) {
    kinds.delete(kind);
    changed.add(kind);
  }
  for (const [key, value] of Object.entries(values)) {
    const [kind, ...id] = key.split("/");
    if (!kinds.has(kind)) kinds.set(kind, new Map());
    if (value === null) kinds.get(kind).delete(id.join("/"));
    else kinds.get(kind).set(id.join("/"), value);
    changed.add(kind);
  }
  if (changed.has("area") && JSON.stringify(before) === JSON.stringify(area())) changed.delete("area");
  tell(...changed);
}

const token = () => new URLSearchParams(location.hash.slice(1)).get("token") ?? sessionStorage.getItem("token") ?? "";
const headers = () => ({ Authorization: `Bearer ${encodeURIComponent(token())}`, "Content-Type": "application/json" });

/** Resolves to `{ok, status, body}`. A body makes it a POST. */
export async function ask(route, body) {
  try {
    const request = body ? { method: "POST", body: JSON.stringify(body) } : {};
    const response = await fetch(API + route, { ...request, headers: headers(), signal: AbortSignal.timeout(40000) });
    return { ok: response.ok, status: response.status, body: await response.json() };
  } catch {
    const error = { en: "The server did not answer; see whether it acted", cs: "Server neodpověděl; ověřte výsledek" };
    return { ok: false, status: 0, body: { error } };
  }
}

async function listen(signal) {
  const me = await fetch(`${API}me`, { headers: headers(), signal });
  link.locked = me.status === 401;
  if (!me.ok) return;
  link.me = await me.json();
  const response = await fetch(`${API}events`, { headers: headers(), signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", chunk; response.ok && !(chunk = await reader.read()).done; ) {
    const events = (rest + chunk.value).split("\n\n");
    rest = events.pop();
    link.heardMs = performance.now();
    for (const event of events) {
      const wasLost = link.lost;
      link.lost = false;
      try {
        apply(JSON.parse(event.slice("data: ".length)));
      } catch (error) {
        reportError(error);
        return; // a picture that could not be drawn is not live
      }
      if (wasLost) tell("link", "view");
    }
  }
}

export async function connect() {
  for (;;) {
    const attempt = new AbortController();
    link.heardMs = performance.now();
    const watchdog = setInterval(() => performance.now() - link.heardMs > SILENT_AFTER_MS && attempt.abort(), 250);
    await listen(attempt.signal).catch(() => {}); // however it ended, the link is lost
    attempt.abort();
    clearInterval(watchdog);
    link.lost = true;
    tell("link", "view");
    await new Promise((done) => setTimeout(done, AGAIN_AFTER_MS));
  }
}
