// What an account does: when it posts, what it repeats, and whom it deals with.

import { count, html, panel, soft, svg, whole, written } from "./dom.js";
import { accountLink } from "./screen.js";

/** @import { Marks } from "./dom.js" */
/** @import { Card, Contact, Times } from "./server.js" */

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const [WIDTH, LEFT, CELL] = [344, 32, 13];

/** @param {number[][]} week */
function weekPicture(week) {
  const [most, hours] = [Math.max(...week.flat()), week[0].map((_, hour) => week.some((day) => day[hour] > 0))];
  const cell = (/** @type {number} */ posts, /** @type {number} */ day, /** @type {number} */ hour) => {
    const place = { x: LEFT + hour * CELL, y: day * CELL, width: CELL - 1, height: CELL - 1, rx: 2 };
    const look = posts > 0 ? { class: "filled", opacity: 0.25 + (0.75 * posts) / most } : { class: "empty", opacity: 0.45 };
    return svg("rect", { ...place, ...look }, svg("title", {}, `${DAYS[day]} ${hour}:00: ${count(posts, "post")}`));
  };
  const summary = `Posts by weekday and hour. It posts in ${hours.filter(Boolean).length} of the 24 hours of a day`;
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${8 * CELL + 2}`, role: "img", "aria-label": summary },
    ...DAYS.map((name, day) => svg("text", { x: 0, y: day * CELL + 10 }, name)),
    ...week.flatMap((posts, day) => posts.map((number, hour) => cell(number, day, hour))),
    ...[0, 6, 12, 18].map((hour) => svg("text", { x: LEFT + hour * CELL, y: 8 * CELL - 2 }, hour === 0 ? "0:00 UTC" : `${hour}:00`)),
  );
}

/** @param {Times} times */
function periodsPicture({ periods, first, last }) {
  const [most, step, height] = [Math.max(...periods), (WIDTH - LEFT) / periods.length, 30];
  const bar = (/** @type {number} */ posts, /** @type {number} */ place) => {
    const tall = Math.max(2, (height * posts) / most);
    return posts > 0 && svg("rect", { class: "filled", x: LEFT + place * step, y: height - tall, width: step - 1, height: tall }, svg("title", {}, count(posts, "post")));
  };
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${height + 14}`, role: "img", "aria-label": `Posts over time, from ${first} to ${last}` },
    svg("text", { x: 0, y: 9 }, whole(most)),
    ...periods.map(bar),
    svg("line", { class: "rule", x1: LEFT, x2: WIDTH, y1: height, y2: height }),
    svg("text", { x: LEFT, y: height + 12 }, first),
    svg("text", { x: WIDTH, y: height + 12, "text-anchor": "end" }, last),
  );
}

/** @param {Card} card */
export function timesPanel({ times, posts }) {
  return times && posts > 1 && panel("When it posts", html("div", { class: "times" }, times.week && weekPicture(times.week), periodsPicture(times)));
}

/**
 * @param {Card} card
 * @param {Marks[]} marks
 */
export function repeatedPanel({ repeated }, marks) {
  const items = repeated.map(([text, times]) => html("li", {}, written(text, marks), soft(`${whole(times)} times`)));
  return items.length > 0 && panel("What it repeats", html("ul", { class: "posts" }, ...items));
}

/** @type {Record<string, string[]>} Each kind of edge, leading to the account and from it. */
const VERBS = {
  repost: ["reposts it", "reposted"],
  quote: ["quotes it", "quoted"],
  reply: ["answers it", "answered"],
  mention: ["mentions it", "mentioned"],
  follow: ["follows it", "followed"],
  "co-action": ["acts with it", "acts with it"],
  "": ["edge to it", "edge from it"],
};

/** @param {Contact} contact */
function contactItem({ name, account, edges }) {
  const ways = edges.map(([kind, isOutgoing, weight]) => {
    const verb = Object.hasOwn(VERBS, kind) ? VERBS[kind][Number(isOutgoing)] : `${kind} ${isOutgoing ? "from" : "to"} it`;
    return weight === 1 ? verb : `${verb}\u00a0×\u00a0${whole(weight)}`;
  });
  return html("li", {}, account ? accountLink(account, name) : html("bdi", {}, name), html("span", { class: "soft" }, ways.join(", ")));
}

/** @param {Card} card */
export function contactsPanel({ contacts, domains }) {
  const links = domains.map(([domain, links]) => html("span", { class: "tag" }, `${domain} × ${whole(links)}`));
  return [
    contacts.length > 0 && panel("Whom it deals with", html("ul", { class: "pairs" }, ...contacts.map(contactItem))),
    links.length > 0 && panel("Links to", html("p", { class: "facts" }, ...links)),
  ];
}
