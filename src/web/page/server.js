// The server's routes, and the shapes of its replies.

/**
 * @typedef {{text: string, date: string | null, is_repost: boolean, likes: number | null, reposts: number | null}} Post
 * @typedef {{meaning: string, value: string, typical: string, comparison: string, rank: number, is_unusual: boolean}} Feature
 * @typedef {{
 *   id: string, handle: string, name: string, bio: string, location: string, url: string, url_link: string | null,
 *   profile_link: string | null, created: string | null, verified: boolean | null, followers: number | null,
 *   friends: number | null, statuses: number | null, posts: number, recent: Post[], most_shared: Post[],
 *   domains: [string, number][], features: Feature[]
 * }} Card
 * @typedef {{account: string, handle: string, labeller: string, label: string | null, note: string, at: number}} Answer
 * @typedef {{meaning: string, value: string, typical: string, effect: number}} Reason
 * @typedef {{verdict: string, probability: number, reasons_for: Reason[], reasons_against: Reason[]}} Assessment
 * @typedef {{assessment?: undefined}} Nothing
 * @typedef {{value: number, ci: [number, number]}} Estimate
 * @typedef {{
 *   accounts: number, labelled: number, training_labels: number, audit_labels: number, skipped: number,
 *   disagreements: number, accuracy: Estimate | null, curve: {labels: number, accuracy: Estimate}[],
 *   class_shares: {class: string, labels: number, estimate: Estimate | null, recall: Estimate | null, precision: Estimate | null}[],
 *   majority_accuracy: number | null,
 *   agreement: {accounts: number, alpha: number | null}, labellers: Record<string, number>,
 *   pace: {seconds_per_answer: number | null, answers_in_last_hour: number},
 *   open_batches: {batch: number, labeller: string, unanswered: number}[],
 *   advice: {stop: boolean, reason: string}, notes: string[]
 * }} Status
 * @typedef {{
 *   study: {name: string | null, labeller: string, classes: string[], guidelines: string},
 *   next: {card: Card | null, guess: [string, number] | null, last: Answer | null, answered: number, trouble: string | null},
 *   account: Card, history: {total: number, rows: Answer[]}, disagreements: {total: number, rows: Answer[][]},
 *   doubtful: {total: number, rows: {answer: Answer, verdict: string, p_label: number}[]},
 *   status: Status, answer: {assessment: Assessment | null}, undo: Nothing, settle: Nothing
 * }} Replies
 */

/**
 * @template {keyof Replies} Route
 * @param {Route} route
 * @param {string} labeller
 * @param {object} body
 * @returns {Promise<Replies[Route]>}
 */
export async function ask(route, labeller, body = {}) {
  const request = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ labeller, ...body }),
  };
  const response = await fetch(`api/${route}`, request).catch((cause) => {
    throw new Error("The server cannot be reached. Is `trustbench label` still running?", { cause });
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}
