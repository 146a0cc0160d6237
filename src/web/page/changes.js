// What has changed the study's data, with the way to take an import back; and the way to mend a damaged study.

import { html, labelled, panel, sentence, soft, table, when, whole } from "./dom.js";
import { confirm, notify } from "./messages.js";
import { button, save } from "./screen.js";
import { ask, upload } from "./server.js";

/** @import { Change, Done } from "./server.js" */

const FILES_NAMED = 3;

/** @param {Done} done */
export const inSentences = ({ summary, warnings }) => [summary, ...warnings].map(sentence).join(" ");

/** @param {Change} change */
function subject({ action, files }) {
  const more = files.length > FILES_NAMED ? ` and ${whole(files.length - FILES_NAMED)} more` : "";
  return action === "import" ? `${files.slice(0, FILES_NAMED).join(", ") || "settings"}${more}` : action;
}

/** @param {() => Promise<unknown>} then To be called after a change. */
export async function importsPanel(then) {
  const takeBack = (/** @type {Change} */ change) =>
    save(async () => {
      const what = [`It had ${change.result}.`, "People’s answers are kept, and count again if you add the files again."];
      if (!(await confirm(`Take back the import of ${subject(change)}?`, what, "Take it back"))) return;
      const done = await ask("undo_import", { at: change.at });
      await then();
      notify(inSentences(done));
    });
  const rows = (await ask("imports")).map((change) => [
    html("bdi", {}, `${change.number}. ${subject(change)}`),
    change.is_undone ? html("s", {}, change.result) : change.result,
    when(change.at),
    change.is_last_import && button("", "Take back", () => takeBack(change)),
  ]);
  const order = soft("Imports are taken back from the last one on.");
  return rows.length > 0 && panel("Imports", html("div", { class: "list wide" }, table(["files", "result", "when", ""], rows)), rows.length > 1 && order);
}

/** @param {() => Promise<unknown>} then To be called once it is mended. */
export function mendPanel(then) {
  const chooser = html("input", { type: "file", multiple: true });
  const mend = () =>
    save(async () => {
      const files = [];
      for (const file of chooser.files ?? []) files.push(await upload({ file, folder: "" }, () => {}));
      const done = await ask("mend", { files });
      await then();
      notify(inSentences(done));
    });
  return panel(
    "The study is damaged",
    html("p", {}, "Mending keeps every answer that is sound, and reads the imported files again if it must."),
    labelled("If files came through this page, choose them again", chooser),
    html("p", {}, button("", "Mend the study", mend, "class")),
  );
}
