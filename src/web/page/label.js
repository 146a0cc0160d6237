// Labelling: one account at a time, as the study chooses or draws them.

import { cardView } from "./card.js";
import { banner, count, html, panel, soft, whole } from "./dom.js";
import { announce, notify, tell } from "./messages.js";
import { POST_KEYS } from "./posts.js";
import { previousView, stance } from "./reasons.js";
import { button, choices, current, draftOf, drafts, save, show, who } from "./screen.js";
import { ask } from "./server.js";

/** @import { Screen } from "./screen.js" */
/** @import { Answer, Assessment, Judgement } from "./server.js" */

/** @type {{account: string, assessment?: Assessment | null, judgement?: Judgement | null} | null} The models' views of the account that was answered last. */
let assessed = null;

/**
 * The note and the marks of an answer that is undone wait on its card.
 * @param {Answer} last
 */
async function undo(last) {
  const { earlier } = await ask("undo", { account: last.account });
  if (earlier) notify(`Your earlier answer on ${who(last)} stands again: ${earlier.label ?? "skipped"}.`);
  else draftOf(last.account, last).keep();
  if (last.is_settled) notify(`Your answer on ${who(last)} is taken back. The account was settled, and that stands.`);
  assessed = null;
}

/**
 * @param {{audit: boolean, find: string | null}} focus Whether to ask about random accounts only, or the class to search for.
 * @returns {Promise<Screen>}
 */
export async function labelScreen(focus) {
  const { card, guess, found, last, answered, trouble } = await ask("next", focus);
  const again = () => show(() => labelScreen(focus), false, current.shown?.news);
  const send = (/** @type {string} */ account, /** @type {object} */ reply) =>
    save(async () => {
      assessed = { account, ...(await ask("answer", { account, ...reply })) };
      drafts.delete(account);
      await again();
    });
  if (trouble) tell(trouble);
  const undoButton = last && button("u", "Undo", () => save(() => undo(last).then(again)));
  const { assessment, judgement } = (last?.label && assessed?.account === last.account && assessed) || {};
  const lastly = last && html("bdi", {}, ` · last: ${who(last)}, ${last.label ?? "skipped"}`, assessment && ` · the model ${stance(last.label, assessment)}`);
  const recap = html("p", { class: "recap soft" }, count(answered, "answer"), lastly);
  announce(card ? `Account ${card.handle || card.id}` : "Nothing is left");
  const previous = last?.label && (assessment || judgement) && previousView(who(last), last.label, assessment, judgement);
  const back = (focus.audit || focus.find !== null) && html("a", { href: "#label" }, "Label as usual again");
  const search = found && html("bdi", {}, `Searching for “${found[0]}”: ${whole(found[1])} found so far. `);
  const mode = (search || focus.audit) && banner(search || "These accounts are drawn at random, for a tighter finding. ", back);
  if (!card) {
    const why = focus.audit
      ? "No account is left to draw at random. Any that were chosen in another way come when you label as usual."
      : "Every account is answered, skipped by you, or with another labeller or batch.";
    return { view: [mode, panel("Nothing is left for you", soft(why), button("r", "Look again", again)), previous], controls: [undoButton, recap] };
  }
  const draft = draftOf(card.id);
  return {
    view: [mode, guess && banner(`The model guesses ${guess[0]} (${Math.round(guess[1] * 100)} %).`), cardView(card, draft, { after: previous })],
    controls: [...choices((reply) => send(card.id, reply), { draft, canSkip: true, more: undoButton }), recap],
    keys: POST_KEYS,
    isStill: true,
  };
}
