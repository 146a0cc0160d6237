// The lead gives each labeller a link, and can withdraw it.

import { html, labelled, panel, soft, table, when, whole } from "./dom.js";
import { button, save, show } from "./screen.js";
import { ask } from "./server.js";

/** @import { Screen } from "./screen.js" */
/** @import { Replies } from "./server.js" */

/**
 * It has the address by which the lead has come, which is right behind a proxy too.
 * @param {string} name
 * @param {string} token
 */
function linkField(name, token) {
  const field = html("input", { readonly: true, value: new URL(`../${token}/`, location.href).href });
  field.addEventListener("focus", () => field.select());
  return labelled(name, field);
}

/**
 * @param {Replies["invite"]} [made] A link that was just made.
 * @returns {Promise<Screen>}
 */
async function linksScreen(made) {
  const { links, shared } = await ask("team");
  const field = html("input", { required: true, maxlength: 40 });
  const submit = (/** @type {Event} */ event) => {
    event.preventDefault();
    save(() => ask("invite", { name: field.value }).then((made) => show(() => linksScreen(made))));
  };
  const withdraw = (/** @type {string} */ name) => save(() => ask("withdraw", { name }).then(() => show(teamScreen)));
  const rows = links.map(({ labeller, made_at, answers }) => [labeller, `${whole(answers)} answered`, when(made_at), button("", "Withdraw", () => withdraw(labeller))]);
  const isLocal = ["127.0.0.1", "localhost", "[::1]"].includes(location.hostname);
  return {
    view: [
      panel(
        "A link for each labeller",
        html("p", {}, "Such a link answers only under its name, and shows neither verdicts nor others’ answers. It lasts until you withdraw it, as long as the port stays the same."),
        isLocal && soft("This address works only on this machine. For others, start trustbench with --host 0.0.0.0, and put this machine’s address in the link."),
        html("form", { submit, class: "settings" }, labelled("The labeller’s name", field), html("button", { class: "class" }, "Make a link")),
        made && html("div", { class: "advice stop" }, linkField(`The link of ${made.labeller}. Copy it now: it is shown only once, and replaces any earlier one`, made.token)),
        rows.length > 0 && html("div", { class: "list" }, table(["labeller", "answers", "link made", ""], rows)),
      ),
      panel(
        "One link for all",
        html("p", {}, "Whoever has this one can answer under any name, settle disagreements, and see the progress. It is new each time trustbench starts."),
        linkField("The shared link", shared),
      ),
    ],
  };
}

export const teamScreen = () => linksScreen();
