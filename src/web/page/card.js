// One account: its profile, its posts, and how it compares with the others.

import { contactsPanel, repeatedPanel, timesPanel } from "./activity.js";
import { html, panel, soft, whole, written } from "./dom.js";
import { postItems, postsPanel } from "./posts.js";

/** @import { Child, Marks } from "./dom.js" */
/** @import { Draft } from "./screen.js" */
/** @import { Card, Feature } from "./server.js" */

/**
 * @param {string} text
 * @param {string | null} address The server gives one only if it is http or https.
 */
function link(text, address) {
  return address ? html("a", { href: address, target: "_blank", rel: "noopener noreferrer" }, text) : html("span", {}, text);
}

/**
 * @param {Card} card
 * @param {Marks[]} marks
 */
function profile(card, marks) {
  /** @type {[string, number | null][]} */
  const counts = [[card.followers === 1 ? "follower" : "followers", card.followers], ["following", card.friends], [card.statuses === 1 ? "post" : "posts", card.statuses]];
  const title = card.name || (card.handle ? `@${card.handle}` : `Account ${card.id}`);
  return html(
    "section",
    { class: "panel profile", "data-account": card.id },
    html("h1", {}, html("bdi", {}, title), card.verified && html("span", { class: "tag" }, "verified")),
    html(
      "p",
      { class: "facts soft" },
      card.name && card.handle && html("bdi", {}, `@${card.handle}`),
      html("span", {}, `id ${card.id}`),
      card.created && html("span", {}, `joined ${card.created}`),
      card.location && html("bdi", {}, card.location),
      card.profile_link && link("open profile ↗", card.profile_link),
    ),
    card.bio && written(card.bio, marks),
    card.url && html("p", { class: "written" }, link(card.url, card.url_link)),
    counts.some(([, number]) => number !== null) && html(
      "p",
      { class: "facts" },
      ...counts.map(([name, number]) => number !== null && html("span", {}, html("b", {}, whole(number)), ` ${name}`)),
    ),
  );
}

/** @param {Feature} feature */
function featureItem({ meaning, value, typical, comparison, rank, is_typical, is_unusual }) {
  const dot = html("i");
  dot.style.left = `${rank * 100}%`;
  return html(
    "li",
    { class: is_unusual && "unusual" },
    html("span", { class: "meaning" }, meaning),
    html("b", {}, value),
    html("span", { class: "soft" }, is_typical ? comparison : `${comparison}; median\u00a0${typical}`),
    html("span", { class: "scale", "aria-hidden": "true" }, dot),
  );
}

/**
 * @param {Card} card
 * @param {Draft} draft
 * @param {{below?: Child[], beside?: Child[], after?: Child, marks?: Marks[]}} more Panels below the profile, beside it, and after
 * the posts; and words to highlight.
 */
export function cardView(card, draft, { below = [], beside = [], after, marks = [] } = {}) {
  return html(
    "div",
    { class: "columns card" },
    html(
      "div",
      {},
      profile(card, marks),
      ...below,
      card.posts === 0 ? panel("Posts", soft("The study holds no posts of this account.")) : postsPanel(card, marks, draft),
      repeatedPanel(card, marks),
      card.posts > card.recent.length && card.most_shared.length > 0 && panel("Most shared", html("ul", { class: "posts" }, ...postItems(card.most_shared, marks, draft))),
      after,
    ),
    html(
      "div",
      {},
      timesPanel(card),
      ...beside,
      ...contactsPanel(card),
      card.features.length > 0 && panel("Against the other accounts", html("ul", { class: "features" }, ...card.features.map(featureItem))),
    ),
  );
}
