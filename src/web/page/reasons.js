// What the model made of the account that was just answered.

import { html, soft } from "./dom.js";

/** @import { Assessment, Reason } from "./server.js" */

/**
 * @param {string} title
 * @param {Reason[]} reasons
 */
function side(title, reasons) {
  const item = (/** @type {Reason} */ { meaning, value, typical }) =>
    html("li", { class: "meaning" }, `${meaning}: `, html("b", {}, value), html("span", { class: "soft" }, typical && ` (typical: ${typical})`));
  return html("div", {}, html("h2", {}, title), reasons.length > 0 ? html("ul", {}, ...reasons.map(item)) : soft("Nothing much."));
}

/**
 * @param {string} who
 * @param {string} label
 * @param {Assessment} assessment
 */
export function reasonsView(who, label, { verdict, probability, reasons_for, reasons_against }) {
  const stance = verdict === label ? "agrees" : `says ${verdict}`;
  return html(
    "section",
    { class: "panel reasons", "aria-label": "The previous account" },
    html("p", {}, "Previous account, ", html("bdi", {}, who), `: you said ${label}. The model ${stance} (${Math.round(probability * 100)} %). It can be wrong.`),
    html("div", { class: "sides" }, side(`For ${verdict}`, reasons_for), side("Against", reasons_against)),
  );
}
