// What every view needs: who is labelling, how a screen is shown, and the buttons with their keys.

import { fill, html, part, shows } from "./dom.js";
import { inWords, isAsking, notify, tell } from "./messages.js";
import { ask } from "./server.js";

/** @import { Replies } from "./server.js" */
/** @import { Child } from "./dom.js" */
/**
 * A screen that has gone stale is made again, unless it has its own way to `refresh`. One that `isStill` does not go stale by
 * new answers.
 * @typedef {{view: Child[], controls?: Child[], keys?: Record<string, () => void>, refresh?: () => Promise<unknown>, isStill?: boolean}} Screen
 * @typedef {{note: string, marked: Set<string>, keep: () => void}} Draft What is to go with an answer.
 */

/** In milliseconds. A quicker save would only flicker. */
const SLOW_SAVE = 500;
const SLOW_SCREEN = 1000;

export const current = {
  /** @type {Replies["study"]} */
  study: { name: null, labeller: "", classes: [], guidelines: "", fingerprint: "" },
  /** @type {Replies["access"]["link"]} */
  link: "labeller",
  /** While an answer is on its way, keys do nothing: a second press must not label an account that nobody has seen. */
  isBusy: false,
  /** @type {{screen: Screen, make: () => Promise<Screen>, news: Replies["news"]} | null} `null` while the next is being made. */
  shown: null,
  /** @type {(problem: unknown, again: () => Promise<void>) => Child[]} What stands in place of a screen that cannot be had. */
  failed: () => [],
};

/** Counts what was asked for, so that a slow reply cannot replace a later screen. */
let requests = 0;

/** Whether a new screen would take something from under the user's hands. */
export function isOccupied() {
  const fields = [...document.querySelectorAll("input, textarea")].filter((field) => field instanceof HTMLInputElement || field instanceof HTMLTextAreaElement);
  const isInUse = (/** @type {(typeof fields)[0]} */ field) => field === document.activeElement || (field.form !== null && field.value !== field.defaultValue);
  return current.isBusy || isAsking() || fields.some(isInUse);
}

/**
 * @param {() => Promise<Screen>} make
 * @param {boolean} isQuiet Whether the user goes on with the old screen meanwhile, and keeps their place.
 * @param {Replies["news"]} [known] Saves asking for the news. Any from before will do, at the cost of one refresh if it is old.
 */
export async function show(make, isQuiet = false, known) {
  const request = ++requests;
  if (!isQuiet) {
    tell(null);
    notify();
    // The old account's keys go at once, even if the next account cannot be had.
    part("controls").inert = true;
    current.shown = null;
  }
  const news = known ?? ask("news").catch(() => null);
  /** @type {Promise<Screen>} */
  const made = make().catch((problem) => {
    if (request === requests) tell(problem);
    return { view: current.failed(problem, () => show(make)), isStill: true };
  });
  // A screen that is known to be slow has a bar of its own, and a slow answer has its sign.
  const hasNoSign = () => request === requests && !current.isBusy && !part("view").querySelector(".waiting");
  const timer = setTimeout(() => hasNoSign() && waitingFor("Loading", made), SLOW_SCREEN);
  const screen = await made.finally(() => clearTimeout(timer));
  const shown = { screen, make, news: await news };
  if (request !== requests || (isQuiet && isOccupied())) return;
  current.shown = shown;
  if (isQuiet && !screen.controls && shows(part("view"), ...screen.view)) return;
  fill(part("view"), ...screen.view).focus({ preventScroll: true });
  fill(part("controls"), ...(screen.controls ?? [])).inert = false;
  if (!isQuiet) scrollTo(0, 0);
}

/**
 * Makes a change. If it fails, the screen and its note stay as they are.
 * @param {() => Promise<unknown>} change
 */
export async function save(change) {
  if (current.isBusy) return;
  current.isBusy = true;
  notify();
  const timer = setInterval(() => (part("saving").hidden = isAsking()), SLOW_SAVE);
  try {
    await change();
  } catch (problem) {
    tell(`Not saved: ${inWords(problem)}`);
  } finally {
    clearInterval(timer);
    part("saving").hidden = true;
    current.isBusy = false;
  }
}

/** @type {Map<string, Draft>} By account. They outlast a look at another view. */
export const drafts = new Map();

/**
 * @param {string} account
 * @param {{note?: string, posts?: string[]}} start What to begin with, if nothing was typed or marked.
 * @returns {Draft}
 */
export function draftOf(account, { note = "", posts = [] } = {}) {
  /** @type {Draft} */
  const draft = drafts.get(account) ?? { note, marked: new Set(posts), keep: () => drafts.set(account, draft) };
  return draft;
}

/**
 * Puts a view's settings into its address, so that they outlast a reload or a look elsewhere.
 * @param {URLSearchParams} address
 * @param {Record<string, string>} changes An empty value takes its part out.
 */
export function changeAddress(address, changes) {
  for (const [name, value] of Object.entries(changes)) address[value ? "set" : "delete"](name, value);
  history.replaceState(null, "", `${location.hash.split("?")[0]}${address.size > 0 ? "?" : ""}${address}`);
}

/**
 * Shows a bar in `place` until the server has done some long work.
 * @template T
 * @param {Element} place
 * @param {string} title
 * @param {Promise<T>} work
 */
export async function waiting(place, title, work) {
  const [text, bar] = [html("span", {}, `${title}…`), html("progress")];
  const line = html("label", { class: "waiting soft" }, text, bar);
  fill(place, line);
  const look = async () => {
    const running = await ask("work");
    text.textContent = running ? `${title}: ${running.task}…` : `${title}…`;
    if (running?.steps) bar.value = running.done / running.steps;
    else bar.removeAttribute("value");
  };
  const timer = setInterval(() => look().catch(() => clearInterval(timer)), 300);
  try {
    return await work;
  } finally {
    clearInterval(timer);
    line.remove();
  }
}

/**
 * The same in place of the whole view, unless that is only being brought up to date.
 * @template T
 * @param {string} title
 * @param {Promise<T>} work
 */
export function waitingFor(title, work) {
  if (current.shown) return work;
  fill(part("controls"));
  return waiting(part("view"), title, work);
}

/**
 * @param {string} key Empty for none.
 * @param {string} text
 * @param {() => unknown} click
 */
export function button(key, text, click, style = "") {
  const attributes = { type: "button", class: style, "aria-keyshortcuts": key || false, click: () => Promise.resolve(click()).catch(tell) };
  return html("button", attributes, key && html("kbd", { "aria-hidden": "true" }, key === "Escape" ? "esc" : key), html("span", {}, text));
}

/**
 * A field that calls `search` once the typing pauses, or at once when it is left.
 * @param {string} name
 * @param {(words: string) => Promise<unknown>} search
 */
export function searchField(name, search, value = "") {
  const field = html("input", { type: "search", value, dir: "auto", maxlength: 200, placeholder: `${name} (/)`, "aria-label": name, "aria-keyshortcuts": "/" });
  let timer = 0;
  const run = () => {
    clearTimeout(timer);
    timer = 0;
    if (field.isConnected) search(field.value).catch(tell);
  };
  field.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(run, 150);
  });
  field.addEventListener("blur", () => timer && run());
  return field;
}

/**
 * A button for each class, with a note and whatever else belongs beside them.
 * @param {(reply: {label: string | null, note: string, posts: string[]}) => void} choose
 * @param {{draft: Draft, canSkip?: boolean, more?: Child}} options
 */
export function choices(choose, { draft, canSkip = false, more }) {
  const field = html("input", { value: draft.note, maxlength: 2000, placeholder: "Note (n)", "aria-label": "Note", "aria-keyshortcuts": "n" });
  field.addEventListener("input", () => {
    draft.note = field.value;
    draft.keep();
  });
  const pick = (/** @type {string | null} */ label) => () => choose({ label, note: draft.note, posts: [...draft.marked] });
  const classes = current.study.classes.map((name, index) => button(index < 9 ? `${index + 1}` : "", name, pick(name), "class"));
  return [html("div", { class: "classes" }, ...classes), html("div", { class: "others" }, canSkip && button("s", "Skip", pick(null)), more, field)];
}

/** @param {{handle: string, account: string}} answer */
export const who = ({ handle, account }) => (handle ? `@${handle}` : account);

/**
 * An account's name, which for the lead leads to its page.
 * @param {string} id
 * @param {string} name
 */
export function accountLink(id, name) {
  const text = html("bdi", {}, name);
  return current.link === "lead" ? html("a", { href: `#account/${encodeURIComponent(id)}` }, text) : text;
}
