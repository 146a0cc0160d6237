// An account's posts: the latest few, and on demand all of them, or those with some words.

import { count, fill, html, soft, whole, written } from "./dom.js";
import { button, searchField } from "./screen.js";
import { ask } from "./server.js";

/** @import { Marks } from "./dom.js" */
/** @import { Card, Post } from "./server.js" */

/**
 * @param {Post[]} posts
 * @param {Marks[]} marks
 */
export function postItems(posts, marks) {
  return posts.map(({ text, date, time, is_repost, likes, reposts }) => {
    const response = is_repost ? ["repost"] : [likes !== null && count(likes, "like"), reposts !== null && count(reposts, "repost")];
    const about = [date && time && time !== "00:00" ? `${date} ${time}` : date, ...response].filter(Boolean).join(" · ");
    return html("li", {}, written(text || "(no text)", marks), about && soft(about));
  });
}

/**
 * @param {Card} card
 * @param {Marks[]} marks
 */
export function postsPanel(card, marks) {
  const hasMore = card.posts > card.recent.length;
  const title = html("h2", {}, hasMore ? `Latest of ${count(card.posts, "post")}` : count(card.posts, "post"));
  const [list, more] = [html("ul", { class: "posts" }, ...postItems(card.recent, marks)), html("p")];
  const load = async (/** @type {string} */ search, offset = 0) => {
    const { total, rows } = await ask("posts", { account: card.id, search, offset });
    if (search !== field.value || offset > list.childElementCount) return;
    fill(list, ...[...list.children].slice(0, offset), ...postItems(rows, search.trim() ? [{ words: [search], style: "found" }] : marks));
    title.textContent = search.trim() ? `${whole(total)} of ${count(card.posts, "post")}` : `All ${count(total, "post")}`;
    const shown = list.childElementCount;
    fill(more, shown < total && button("a", `More (${whole(total - shown)} left)`, () => load(search, shown)));
  };
  const field = searchField("Search its posts", load);
  fill(more, hasMore && button("a", "All posts", () => load(field.value)));
  return html("section", { class: "panel" }, html("div", { class: "heading" }, title, hasMore && field), list, more);
}
