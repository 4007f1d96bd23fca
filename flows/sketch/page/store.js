// The sketch on screen, its history and address, and the server's answers about it.
// flows/sketch/questions.py says what a sketch holds.

import { say } from "./dom.js";

const PAUSE_MS = 250; // Slow questions wait so long for the next change.
const TYPING_MS = 1000; // Digits that are typed within this are undone together.

export const store = {
  study: null, // What no plan changes.
  sketch: null, // The latest. It is replaced, never changed.
  shown: null, // The latest sketch that was judged, with its `services` and `figures`.
  past: [],
  future: [],
  render: () => {},
};

export async function ask(question, body, signal) {
  const password = localStorage.getItem("prefect-password"); // Where Prefect's UI keeps it.
  const headers = { "Content-Type": "application/json" };
  if (password) headers.Authorization = `Basic ${password}`;
  const request = { method: "POST", headers, body: JSON.stringify(body), signal };
  const reply = await fetch(`api/${question}`, request).catch((error) => {
    throw signal?.aborted ? error : new Error("The server does not answer. Is crossline running?");
  });
  if (reply.ok) return reply.json();
  const text = await reply.text();
  throw new Error(text.startsWith("{") ? JSON.parse(text).error : text);
}

/** With names as keys, an object must inherit none: a service may be called "constructor". */
const byName = (values) => Object.assign(Object.create(null), values);

function whole(given) {
  const sketch = { works: [], pinned: [], against: null, run: null, ...structuredClone(given) };
  for (const key of ["trains", "skips", "services"]) sketch[key] = byName(sketch[key]);
  sketch.period ??= store.study.periods[0].name;
  return sketch;
}

/** `edit` changes a copy of the sketch. `typing` names the field that a digit was typed in. */
export function change(edit, typing = null) {
  const sketch = whole(store.sketch);
  edit(sketch);
  if (JSON.stringify(sketch) === JSON.stringify(store.sketch)) return Promise.resolve(true);
  const goesOn = typing && typing === change.typing && Date.now() - change.at < TYPING_MS;
  Object.assign(change, { typing, at: Date.now() });
  return go(sketch, goesOn ? store.past : [...store.past, store.sketch], []);
}

export const replace = (given) => go(whole(given), [...store.past, store.sketch].filter(Boolean), []);

export function undo() {
  const { past, sketch, future } = store;
  if (past.length) go(past.at(-1), past.slice(0, -1), [...future, sketch]);
}

export function redo() {
  const { past, sketch, future } = store;
  if (future.length) go(future.at(-1), [...past, sketch], future.slice(0, -1));
}

let judging = null;

/** Gives whether the server took the sketch. If not, the last good one is back on screen. */
function go(sketch, past, future) {
  Object.assign(store, { sketch, past, future });
  judging ??= judge().finally(() => (judging = null));
  store.render();
  return judging;
}

/** One question at a time, always about the latest sketch. */
async function judge() {
  for (;;) {
    const { sketch, past, future, shown } = store;
    try {
      const same = JSON.stringify(sketch.services) === JSON.stringify(shown?.sketch.services);
      const figures = await ask("evaluate", sketch);
      const services = same ? shown.services : await servicesOf(sketch);
      store.shown = { sketch, past, future, services, figures };
    } catch (error) {
      const { sketch = null, past = [], future = [] } = shown ?? {};
      Object.assign(store, { sketch, past, future });
      say([error.message, shown && " The plan on screen is kept."], { error: true });
      settle();
      return false;
    }
    if (store.sketch === sketch) {
      if (document.querySelector("#message.error")) say();
      settle();
      return true;
    }
  }
}

async function servicesOf(sketch) {
  const { services } = await ask("services", sketch);
  return new Map(services.map((service) => [service.name, service]));
}

function settle() {
  if (!store.sketch) return;
  store.render();
  writeAddress();
  follow();
}

const follow = () => [forecast, briefly, inFull].forEach((follower) => follower.follow());

function writeAddress() {
  const filled = ([, value]) => value && Object.keys(value).length;
  const text = JSON.stringify(Object.fromEntries(Object.entries(store.sketch).filter(filled)));
  try {
    history.replaceState(null, "", `#${new URLSearchParams({ plan: text })}`);
  } catch {
    setTimeout(writeAddress, 1000); // Safari refuses many in a row, as when a key is held down.
  }
}

/** The sketch that the address holds, or else the start that it names. */
export async function addressed() {
  const address = new URLSearchParams(location.hash.slice(1));
  if (!address.has("plan")) {
    return ask("start", { run: address.get("run"), period: address.get("period") });
  }
  try {
    return JSON.parse(address.get("plan"));
  } catch {
    throw new Error("The plan in this address cannot be read. Was the address cut short?");
  }
}

/** A slow question. Its answer is given out only while it is about the plan on screen. */
class Follower {
  #known = new Map();
  #asking = false;
  #timer = null;

  /** `keys` are the parts of a sketch that its answer depends on. */
  constructor(question, keys, wanted = () => true) {
    Object.assign(this, { question, wanted });
    this.key = (sketch) => JSON.stringify(keys.map((key) => sketch[key]));
  }

  /** Undefined while it is being worked out. It has an `error` if it failed. */
  get answer() {
    return this.#known.get(this.key(store.sketch));
  }

  follow() {
    clearTimeout(this.#timer);
    if (!this.answer && this.wanted()) this.#timer = setTimeout(() => this.#ask(), PAUSE_MS);
  }

  async #ask() {
    const { sketch, shown } = store;
    if (this.#asking || sketch !== shown.sketch) return;
    this.#asking = true;
    const answer = await ask(this.question, sketch).catch((error) => ({ error: error.message }));
    const kept = [...this.#known].filter(([, earlier]) => !earlier.error).slice(-30);
    this.#known = new Map([...kept, [this.key(sketch), answer]]);
    this.#asking = false;
    if (this.answer) store.render();
    follow();
  }
}

const PLAN = ["period", "trains", "skips", "services"];
export const forecast = new Follower("forecast", [...PLAN, "against"]);
const briefly = new Follower("timetable", PLAN);
const inFull = new Follower("timetable_in_full", PLAN, () => briefly.answer?.brief);
export const timetable = () => inFull.answer ?? briefly.answer;
