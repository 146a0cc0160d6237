// What the model makes of an account, and why.

import { html, soft, written } from "./dom.js";
import { judgementView } from "./judge.js";

/** @import { Marks } from "./dom.js" */
/** @import { Assessment, Judgement, Reason } from "./server.js" */

/**
 * @param {Assessment} assessment
 * @returns {Marks[]}
 */
export const tellingWords = ({ words_for, words_against }) => [
  { words: words_for, style: "for", isWhole: true },
  { words: words_against, style: "against", isWhole: true },
];

/**
 * @param {string} title
 * @param {"for" | "against"} style
 * @param {Reason[]} reasons
 */
function side(title, style, reasons) {
  const item = (/** @type {Reason} */ { meaning, value, typical, terms }) => {
    const marks = terms.flatMap((term) => [html("mark", { class: style }, html("bdi", {}, term)), " "]);
    const shown = terms.length > 0 ? marks : [html("b", {}, value), typical && html("span", { class: "soft" }, ` (typical: ${typical})`)];
    return html("li", { class: "meaning" }, `${meaning}: `, ...shown);
  };
  return html("div", {}, html("h2", {}, title), reasons.length > 0 ? html("ul", {}, ...reasons.map(item)) : soft("Nothing much."));
}

/** @param {Assessment} assessment */
export function evidence(assessment) {
  const { verdict, reasons_for, reasons_against, post, has_skill } = assessment;
  if (!has_skill) return [soft("The model is not yet measurably better than always giving the largest class, so its reasons are not shown.")];
  return [
    html("div", { class: "sides" }, side(`For ${verdict}`, "for", reasons_for), side("Against", "against", reasons_against)),
    post && html("blockquote", {}, written(post, tellingWords(assessment)), soft(`Its post that speaks most for ${verdict}`)),
    soft("“Typical” is of the accounts with another verdict. The model can be wrong."),
  ];
}

/**
 * @param {string | null} label
 * @param {Assessment} assessment
 */
export const stance = (label, { verdict }) => (verdict === label ? "agrees" : `says ${verdict}`);

/**
 * @param {string} who
 * @param {string} label
 * @param {Assessment | null} [assessment]
 * @param {Judgement | null} [judgement]
 */
export function previousView(who, label, assessment, judgement) {
  const ofModel = assessment && ` The model ${stance(label, assessment)} (${Math.round(assessment.probability * 100)} %).`;
  return html(
    "section",
    { class: "panel reasons", "aria-label": "The previous account" },
    html("p", {}, "Previous account, ", html("bdi", {}, who), `: you said ${label}.`, ofModel),
    ...(assessment ? evidence(assessment) : []),
    judgement && judgementView(judgement),
  );
}
