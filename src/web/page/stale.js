// Keeps an open page true: it asks the server for news, and brings the screen up to date.

import { html, part } from "./dom.js";
import { confirm, isAsking, tell } from "./messages.js";
import { current, isOccupied, show } from "./screen.js";
import { ask, download, signAs } from "./server.js";

/** In milliseconds. */
const PAUSE = 2000;
/** A slow screen rests so many times as long as it took, which leaves the machine to the labellers. */
const REST = 3;

/** @param {string} labeller */
export async function readStudy(labeller) {
  current.study = await ask("study", { labeller });
  signAs(current.study);
}

async function showNewSettings() {
  const before = current.study;
  await readStudy(before.labeller);
  const { classes, guidelines } = current.study;
  const ofClasses = JSON.stringify(classes) !== JSON.stringify(before.classes) && `The classes are now: ${classes.join(", ")}.`;
  const text = guidelines !== before.guidelines && html("p", { class: "written advice", dir: "auto" }, guidelines.trim() || "There are no guidelines now.");
  await confirm(text ? "The guidelines have changed" : "The classes have changed", [ofClasses, text], "Go on", { no: "", isSudden: true });
  // The old buttons' keys may now mean other classes. Only a form that is being filled in is worth more than that.
  const isForm = part("view").querySelector("form") !== null && isOccupied();
  if (current.shown && !isForm) await show(current.shown.make);
}

async function look() {
  const { shown } = current;
  const news = await ask("news");
  if (!shown || shown !== current.shown || current.isBusy || isAsking()) return;
  const { screen, make } = shown;
  if (current.study.labeller && !news) location.reload();
  else if (current.study.labeller && news?.fingerprint !== current.study.fingerprint) await showNewSettings();
  else if (news?.data === shown.news?.data && (screen.isStill || news?.answers === shown.news?.answers)) return;
  else if (screen.refresh) await screen.refresh().then(() => (shown.news = news));
  else if (!isOccupied()) await show(make, true, news);
}

let looking = Promise.resolve();

const catchUp = () => (looking = looking.then(look, look));

/**
 * Downloads what is on the screen, which is first brought up to date.
 * @param {Parameters<typeof download>[0]} what
 */
export async function downloadShown(what) {
  await catchUp();
  await download(what);
}

export async function watch() {
  for (let hasFailed = false, took = 0; ; ) {
    await new Promise((resolve) => setTimeout(resolve, Math.max(PAUSE, REST * took)));
    if (document.hidden) continue;
    const [start, { fingerprint }] = [performance.now(), current.study];
    const problem = await catchUp().then(() => null, (problem) => problem);
    if (problem || hasFailed) tell(problem);
    // The time that somebody takes to read new guidelines is no sign of a slow screen.
    [hasFailed, took] = [problem !== null, fingerprint === current.study.fingerprint ? performance.now() - start : 0];
  }
}
