// The guidelines and the keys, and the lead's form for the settings that the team works by.

import { count, html, labelled, panel, soft, when } from "./dom.js";
import { judgePanel } from "./judge.js";
import { notify } from "./messages.js";
import { button, current, save, show } from "./screen.js";
import { ask } from "./server.js";
import { readStudy } from "./stale.js";

/** @import { Screen } from "./screen.js" */

/**
 * A field that follows a value of the server's, until the user types another.
 * @template T
 * @param {HTMLInputElement | HTMLTextAreaElement} field
 * @param {(value: T) => string} write
 * @param {(text: string) => T} parse
 */
function following(field, write, parse) {
  /** @type {T} Its text may not give it back: a name that came from a file may have a comma of its own. */
  let proposed;
  const isEdited = () => field.value !== field.defaultValue;
  const propose = (/** @type {T} */ value) => {
    const text = isEdited() ? field.value : write(value);
    [proposed, field.defaultValue] = [value, write(value)];
    if (field.value !== text) field.value = text;
  };
  return { field, propose, read: () => (isEdited() ? parse(field.value) : proposed) };
}

/** A field for names that are separated by commas. */
export const namesField = () =>
  following(html("input", { dir: "auto" }), (/** @type {string[]} */ names) => names.join(", "), (text) => text.split(",").map((name) => name.trim()).filter(Boolean));

/** @returns {Promise<Screen>} */
async function settingsScreen() {
  const [classes, models, terms] = [namesField(), namesField(), namesField()];
  const guidelines = following(html("textarea", { rows: 8, dir: "auto" }), String, String);
  const percent = html("input", { type: "number", min: 0, max: 100, step: "any", required: true });
  const overlap = following(percent, (/** @type {number} */ share) => `${+(share * 100).toFixed(4)}`, (text) => Number(text) / 100);
  const refresh = async () => {
    const { settings } = await ask("settings");
    classes.propose(settings.classes);
    models.propose(settings.model_labellers);
    terms.propose(settings.without_terms);
    guidelines.propose(settings.guidelines);
    overlap.propose(settings.overlap);
  };
  await refresh();
  const submit = (/** @type {Event} */ event) => {
    event.preventDefault();
    save(async () => {
      // What was not edited here may have been changed elsewhere meanwhile.
      await refresh();
      await ask("configure", { classes: classes.read(), model_labellers: models.read(), without_terms: terms.read(), guidelines: guidelines.read(), overlap: overlap.read() });
      await readStudy(current.study.labeller);
      await show(guidelinesScreen);
      notify("Saved. Labellers are shown new classes or guidelines before their next answer.");
    });
  };
  const form = html(
    "form",
    { submit, class: "stack" },
    labelled("The classes, separated by commas. One that has answers must stay", classes.field),
    labelled("Guidelines", guidelines.field),
    labelled("Of new questions, the % that go to a second labeller", overlap.field),
    html(
      "details",
      { open: models.read().length + terms.read().length > 0 },
      html("summary", {}, "More"),
      html("div", { class: "stack" }, labelled("Labellers that are models, and no people", models.field), labelled("Words or phrases that the model leaves out", terms.field)),
    ),
    soft("The answers so far stay. The study records which guidelines each was given under."),
    html("p", { class: "filters" }, html("button", { class: "class" }, "Save"), button("Escape", "Cancel", () => show(guidelinesScreen))),
  );
  return { view: [html("div", { class: "narrow" }, panel("Settings", form))], refresh, isStill: true };
}

/** @returns {Promise<Screen>} */
export async function guidelinesScreen() {
  const isLead = current.link === "lead";
  const keys = [
    "Press a class’s number to answer, s to skip, u to undo, and n to write a note first; Enter leaves the note. Each answer is saved as you give it.",
    "To say which post an answer rests on, point at it or reach it with j and k, and press m. Reports then quote that post.",
    "On a card, a shows all posts, and / searches them. An underlined letter opens its view, from any other.",
    isLead && "Under Explore, j and k move through the rows, Enter opens one, x selects it, and a selects all that fit.",
  ];
  const text = (/** @type {string} */ words) => html("p", { class: "written", dir: "auto" }, words.trim() || "This study has none.");
  const earlier = (isLead ? (await ask("settings")).earlier_guidelines : []).map(({ number, since, text: words, answers }) =>
    html("details", {}, html("summary", { class: "soft" }, `${count(answers, "label")} under the earlier text number ${number}, from ${when(since)}`), text(words)),
  );
  const edit = isLead && html("p", {}, button("", "Change classes or guidelines", () => show(settingsScreen)));
  return {
    view: [
      panel("Guidelines", text(current.study.guidelines), soft(`The classes are ${current.study.classes.join(", ")}.`), ...earlier, edit),
      isLead && (await judgePanel()),
      panel("Keys", ...keys.map((line) => line && html("p", {}, line))),
    ],
    // The language model's panel follows its own run.
    refresh: async () => {},
  };
}
