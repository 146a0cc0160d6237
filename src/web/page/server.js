// The server's routes, and the shapes of its replies.

/**
 * @typedef {{
 *   id: string, text: string, date: string | null, time: string | null, is_repost: boolean, likes: number | null,
 *   reposts: number | null, context: {relation: string, text: string}[]
 * }} Post
 * @typedef {{meaning: string, value: string, typical: string, comparison: string, rank: number, is_typical: boolean, is_unusual: boolean}} Feature
 * @typedef {{week: number[][] | null, periods: number[], first: string, last: string}} Times
 * @typedef {{name: string, account: string | null, edges: [string, boolean, number][]}} Contact
 * @typedef {{
 *   id: string, handle: string, name: string, bio: string, location: string, url: string, url_link: string | null,
 *   profile_link: string | null, created: string | null, verified: boolean | null, followers: number | null,
 *   friends: number | null, statuses: number | null, posts: number, recent: Post[], most_shared: Post[],
 *   domains: [string, number][], features: Feature[], times: Times | null, repeated: [string, number][], contacts: Contact[]
 * }} Card
 * @typedef {{
 *   account: string, handle: string, labeller: string, label: string | null, note: string, posts: string[], at: number,
 *   is_picked: boolean, is_settlement: boolean, is_settled: boolean
 * }} Answer
 * @typedef {{meaning: string, value: string, typical: string | null, terms: string[], effect: number}} Reason
 * @typedef {{
 *   verdict: string, probability: number, reasons_for: Reason[], reasons_against: Reason[], words_for: string[],
 *   words_against: string[], post: string | null, has_skill: boolean
 * }} Assessment
 * @typedef {{llm: string, verdict: string, probability: number, reason: string, post: string | null}} Judgement
 * @typedef {{assessment?: undefined, judgement?: undefined}} Nothing
 * @typedef {{value: number, ci: [number, number]}} Estimate
 * @typedef {{labels: number, accuracy: Estimate}} Point
 * @typedef {{
 *   wave: number, accounts: number, accuracy: Estimate | null,
 *   shares: {class: string, estimate: number, ci: [number, number], change?: Estimate}[]
 * }} Wave
 * @typedef {{
 *   accounts: number, labelled: number, training_labels: number, audit_labels: number, skipped: number,
 *   disagreements: number, accuracy: Estimate | null, curve: Point[],
 *   class_shares: {class: string, labels: number, estimate: Estimate | null, corrected: Estimate | null, recall: Estimate | null, precision: Estimate | null}[],
 *   majority_accuracy: number | null,
 *   agreement: {accounts: number, alpha: number | null, error: Estimate | null}, labellers: Record<string, number>,
 *   pace: {seconds_per_answer: number | null, answers_in_last_hour: number},
 *   open_batches: {batch: number, labeller: string, unanswered: number}[],
 *   waves: Wave[], precision: {class: string, width: number, width_after_100: number} | null,
 *   search: {class: string, found: number, left: number | null, left_ci: [number, number], batches: {answers: number, found: number}[]} | null,
 *   advice: {stop: boolean, reason: string}, notes: string[]
 * }} Status
 * @typedef {{
 *   id: string, handle: string, name: string, excerpt: string, matching_posts: number, verdict: string | null,
 *   probability: number | null, label: string | null, group: number | null, posts: number, followers: number | null
 * }} Row
 * @typedef {{selection: string, label: string, accounts: number, at: number}} Selection
 * @typedef {{labeller: string, answers: number, withdrawn: number}} Member
 * @typedef {{file: File, folder: string}} Upload
 * @typedef {{map: string[][], features: string[], author: string | null, dates: string | null, decimal_mark: string | null, header: string}} Correction
 * @typedef {{
 *   files: Record<string, {encoding?: string | null, tables?: Record<string, Correction>} | undefined>, platform: string | null, replace: boolean | null
 * }} Corrections
 * @typedef {{
 *   file: string, name: string, holds: string | null, records: number, columns: {name: string, example: string, read_as: string[]}[],
 *   correction: Correction, problem: string | null
 * }} WaitingTable
 * @typedef {{name: string, bytes: number, tables: WaitingTable[]}} WaitingFile
 * @typedef {{
 *   files: WaitingFile[], problem: string | null, is_problem_in_a_table: boolean, corrections: Corrections, replaces: boolean,
 *   state: string, has_accounts: boolean, fields: string[], platforms: string[], largest_upload: number, classes: string[], guidelines: string,
 *   inspection: {
 *     adds: string | null, overwrites: string | null, removes: string | null, keeps: string | null, disputed: number, is_a_wave: boolean,
 *     warnings: string[]
 *   } | null
 * }} Understood
 * @typedef {{summary: string, warnings: string[]}} Done
 * @typedef {{number: number, at: number, action: string, files: string[], result: string, is_undone: boolean, is_last_import: boolean}} Change
 * @typedef {{
 *   access: {link: "lead" | "shared" | "labeller", labeller: string | null, has_accounts: boolean},
 *   study: {name: string | null, labeller: string, classes: string[], guidelines: string, fingerprint: string},
 *   news: {fingerprint: string, data: string, answers: string} | null,
 *   next: {card: Card | null, guess: [string, number] | null, found: [string, number] | null, last: Answer | null, answered: number, trouble: string | null},
 *   account: Card, posts: {total: number, rows: Post[]},
 *   history: {total: number, rows: Answer[]}, disagreements: {total: number, rows: Answer[][]},
 *   settlements: {total: number, rows: Answer[][]}, unsettle: Nothing, keep: Nothing, unkeep: Nothing,
 *   doubtful: {total: number, rows: {answer: Answer, verdict: string, p_label: number}[]},
 *   status: Status, answer: {assessment: Assessment | null, judgement: Judgement | null}, undo: {earlier: Answer | null}, settle: Nothing,
 *   work: {task: string, steps: number, done: number} | null,
 *   accounts: {total: number, rows: Row[], class: string | null, groups: number[] | null, last_selection: Selection | null},
 *   ids: string[], pick: {selection: string, labelled: number, kept: number}, unpick: {accounts: number},
 *   selections: {total: number, rows: Selection[]},
 *   profile: {
 *     card: Card, assessment: Assessment | null, label: string | null, answers: Answer[], group: [number, number] | null,
 *     judgement: Judgement | null, similar: Row[], last_selection: Selection | null
 *   },
 *   judge: {
 *     llm: string, host: string, prior: string | null, is_running: boolean, progress: {steps: number, done: number} | null,
 *     messages: string[], trial: {account: string, handle: string, judgement: Judgement | null, failure: string | null}[]
 *   } | null,
 *   judge_notice: [string | null, string | null], judge_start: Nothing, judge_stop: Nothing,
 *   choices: {columns: string[], listed: string | null, disputed: number},
 *   team: {links: {labeller: string, made_at: number}[], labellers: Member[], shared: string},
 *   invite: {labeller: string, token: string | null}, withdraw: Nothing, withdraw_answers: {accounts: number}, restore_answers: {accounts: number},
 *   settings: {
 *     settings: {classes: string[], guidelines: string, overlap: number, model_labellers: string[], without_terms: string[]},
 *     earlier_guidelines: {number: number, since: number, text: string, answers: number}[]
 *   },
 *   configure: Nothing,
 *   inspect: Understood, discard: Nothing, correct: Nothing, import: Done, imports: Change[], undo_import: Done, remove: Done, mend: Done
 * }} Replies
 */

/** The server can be reached, and says that this cannot be done. */
export class Refusal extends Error {}

/** A file of the study is damaged or missing. */
export class Damage extends Error {}

const UNREACHABLE = "The server cannot be reached. Is trustbench still running?";

let signature = {};

/** @param {Replies["study"]} study Every later request is made by its labeller, under its classes and guidelines. */
export function signAs({ labeller, fingerprint }) {
  signature = { labeller, fingerprint };
}

/**
 * @param {string} route
 * @param {object} body
 */
async function post(route, body) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ ...signature, ...body }) };
  const response = await fetch(`api/${route}`, request).catch((cause) => {
    throw new Error(UNREACHABLE, { cause });
  });
  if (!response.ok) throw new (response.status === 400 ? Refusal : response.status === 503 ? Damage : Error)(await response.text());
  return response;
}

/**
 * @template {keyof Replies} Route
 * @param {Route} route
 * @param {object} body
 * @returns {Promise<Replies[Route]>}
 */
export const ask = async (route, body = {}) => (await post(route, body)).json();

/**
 * Saves what the server exports, under the name that it gives.
 * @param {{what: string} & Record<string, unknown>} body
 */
export async function download(body) {
  const response = await post("export", body);
  const anchor = document.createElement("a");
  anchor.href = URL.createObjectURL(await response.blob());
  anchor.download = response.headers.get("Content-Disposition")?.split('"')[1] ?? body.what;
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
}

/**
 * `fetch` can neither parse a page nor tell how far an upload has come.
 * @param {string} address
 * @param {XMLHttpRequestBodyInit} body
 * @param {(request: XMLHttpRequest) => void} prepare
 * @returns {Promise<XMLHttpRequest>}
 */
function send(address, body, prepare) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", address);
    prepare(request);
    request.addEventListener("load", () => resolve(request));
    request.addEventListener("error", () => reject(new Error(UNREACHABLE)));
    request.send(body);
  });
}

/**
 * A report, as the server has written and escaped it. Nothing in such a document runs.
 * @param {"findings" | "groups"} route
 * @param {object} body
 * @returns {Promise<Document>}
 */
export async function report(route, body) {
  const request = await send(`api/${route}`, JSON.stringify(body), (request) => {
    request.setRequestHeader("Content-Type", "application/json");
    request.responseType = "document";
  });
  if (request.status === 200) return request.response;
  // A failure is plain text, which this kind of request drops.
  await post(route, body);
  return report(route, body);
}

/**
 * @param {Upload} upload
 * @param {(bytes: number) => void} advance
 * @returns {Promise<string>} The name under which it waits.
 */
export async function upload({ file, folder }, advance) {
  const address = `api/upload?${new URLSearchParams({ name: file.name, folder })}`;
  const request = await send(address, file, ({ upload }) => upload.addEventListener("progress", ({ loaded }) => advance(loaded)));
  if (request.status !== 200) throw new Refusal(request.responseText);
  return JSON.parse(request.responseText).name;
}
