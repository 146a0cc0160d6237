// Files for a new study, or more for one that exists: upload them, see how they are understood, correct that, import.

import { count, fill, html, labelled, panel, select, sentence, soft, table } from "./dom.js";
import { button, inWords, tell, waiting } from "./screen.js";
import { ask, Refusal, upload } from "./server.js";

/** @import { Screen } from "./screen.js" */
/** @import { Part, Understood, WaitingFile } from "./server.js" */

/** The choice that makes a column a feature of the user's own. No field has this name. */
const FEATURE = "own feature";

/** What spreadsheets save as plain “CSV”, by the language of the computer. */
const ENCODINGS = [
  ["", "UTF-8 or UTF-16"],
  ["windows-1252", "Western European (windows-1252)"],
  ["macintosh", "Western European on a Mac (macintosh)"],
  ["windows-1250", "Central European (windows-1250)"],
  ["windows-1251", "Cyrillic (windows-1251)"],
  ["windows-1253", "Greek (windows-1253)"],
  ["windows-1254", "Turkish (windows-1254)"],
  ["windows-1255", "Hebrew (windows-1255)"],
  ["windows-1256", "Arabic (windows-1256)"],
  ["windows-1257", "Baltic (windows-1257)"],
  ["windows-1258", "Vietnamese (windows-1258)"],
  ["windows-874", "Thai (windows-874)"],
  ["gbk", "Simplified Chinese (gbk)"],
  ["big5", "Traditional Chinese (big5)"],
  ["shift_jis", "Japanese (shift_jis)"],
  ["euc-kr", "Korean (euc-kr)"],
];

/** @param {number} bytes */
const size = (bytes) => (bytes >= 1e9 ? `${+(bytes / 1e9).toFixed(1)} GB` : bytes >= 1e6 ? `${Math.round(bytes / 1e6)} MB` : `${Math.ceil(bytes / 1e3)} kB`);

class Form {
  /** @type {Map<string, string>} What the user has said that a column holds. */
  columns = new Map();
  notation = { encoding: "", dates: "", decimal_mark: "", author: "" };
  classes = html("input", { required: true });
  guidelines = html("textarea", { rows: 4, dir: "auto" });
  /** The fields that the user has typed in, and that no proposal may overwrite. */
  edited = new Set();
  progress = html("div", { role: "status" });
  body = html("div");
  limit = soft("");
  largest = Infinity;
  /** @type {string[]} Those that the user has seen before the import. */
  warnings = [];

  /**
   * @param {boolean} isNew
   * @param {() => Promise<void>} done
   */
  constructor(isNew, done) {
    this.isNew = isNew;
    this.done = done;
    for (const field of [this.classes, this.guidelines]) field.addEventListener("input", () => this.edited.add(field));
  }

  corrections() {
    const chosen = [...this.columns].filter(([, field]) => field);
    return {
      map: chosen.filter(([, field]) => field !== FEATURE),
      features: chosen.filter(([, field]) => field === FEATURE).map(([column]) => column),
      ...Object.fromEntries(Object.entries(this.notation).filter(([, value]) => value)),
    };
  }

  /**
   * Nothing else can be changed meanwhile.
   * @param {() => Promise<unknown>} work
   */
  async run(work) {
    const focused = document.activeElement?.getAttribute("aria-label");
    tell(null);
    this.body.inert = true;
    await work().catch((problem) => tell(sentence(inWords(problem))));
    this.body.inert = false;
    [...this.body.querySelectorAll("select")].find((list) => list.getAttribute("aria-label") === focused)?.focus();
  }

  async inspect() {
    this.draw(await waiting(this.progress, "Looking at the files", ask("inspect", this.corrections())));
  }

  /** @param {File[]} files */
  add(files) {
    return this.run(async () => {
      /** @type {string[]} */
      const problems = [];
      for (const file of files) {
        const bar = html("progress", { max: file.size || 1, value: 0 });
        fill(this.progress, html("label", { class: "waiting soft" }, html("bdi", {}, `Uploading ${file.name}…`), bar));
        if (file.size > this.largest) problems.push(`${file.name} has more than ${size(this.largest)}, which is the limit; compress it`);
        else await upload(file, (bytes) => (bar.value = bytes)).catch((problem) => problems.push(inWords(problem)));
      }
      await this.inspect();
      if (problems.length > 0) throw new Refusal(problems.map(sentence).join(" "));
    });
  }

  /**
   * @param {WaitingFile} file
   * @param {Part["columns"]} columns
   * @param {string[]} fields
   */
  columnTable(file, columns, fields) {
    const row = (/** @type {Part["columns"][0]} */ { name, read_as }) => {
      const chosen = this.columns.get(name) ?? "";
      const understood = chosen ? "as trustbench understands it" : read_as.join(", ") || "not used";
      const options = [["", understood], ["ignore", "leave it out"], [FEATURE, "a feature of my own"], ...fields.map((field) => [field])];
      const list = select(`Read ${name} of ${file.name} as`, options, chosen, (field) => {
        this.columns.set(name, field);
        this.run(() => this.inspect());
      });
      list.className = chosen ? "corrected" : read_as.length > 0 ? "" : "unused";
      return [html("bdi", {}, name), html("span", { class: "soft excerpt", dir: "auto" }, file.columns.find((column) => column.name === name)?.example), list];
    };
    const named = columns.filter(({ name }) => name);
    return named.length > 0 && html("div", { class: "mapping" }, table(["column", "first value", "is read as"], named.map(row)));
  }

  /**
   * @param {WaitingFile} file
   * @param {Understood} understood
   */
  filePanel(file, { inspection, fields }) {
    const discard = () => {
      this.columns.clear();
      return this.run(() => ask("discard", { name: file.name }).then(() => this.inspect()));
    };
    const parts = inspection?.files.filter(({ path }) => path === file.name || path.startsWith(`${file.name}/`) || path.startsWith(`${file.name}:`)) ?? [];
    const ofPart = (/** @type {Part} */ { path, holds, records, columns }) => [
      html("p", {}, path !== file.name && html("bdi", {}, `${path}: `), `${holds}, ${count(records, "record")}`),
      this.columnTable(file, columns, fields),
    ];
    const unread = this.columnTable(file, file.columns.map(({ name }) => ({ name, read_as: ["not known yet"] })), fields);
    const title = html("h2", { class: "file" }, html("bdi", {}, file.name), html("span", { class: "soft" }, ` ${size(file.bytes)}`));
    const shown = inspection ? parts.slice(0, 10).flatMap(ofPart) : [unread];
    return html("section", { class: "panel" }, html("div", { class: "heading" }, title, button("", "Remove", discard)), ...shown, parts.length > 10 && soft(`And ${count(parts.length - 10, "more file")}.`));
  }

  notationFields() {
    const set = (/** @type {Partial<typeof this.notation>} */ changes) => this.run(async () => Object.assign(this.notation, changes) && this.inspect());
    const author = html("input", { value: this.notation.author, placeholder: "@name" });
    author.addEventListener("change", () => set({ author: author.value.trim() }));
    const shown = ["", "as the table shows"];
    return html(
      "div",
      { class: "settings" },
      labelled("Text files are in", select("Text files are in", ENCODINGS, this.notation.encoding, (encoding) => set({ encoding }))),
      labelled("01/02/2020 is", select("01/02/2020 is", [shown, ["day-first", "1 February"], ["month-first", "January 2"]], this.notation.dates, (dates) => set({ dates }))),
      labelled("1.000 is", select("1.000 is", [shown, [".", "one"], [",", "a thousand"]], this.notation.decimal_mark, (decimal_mark) => set({ decimal_mark }))),
      labelled("Posts without an author are by", author),
    );
  }

  /** @param {Understood} understood */
  draw(understood) {
    const { files, inspection, problem, classes, guidelines, largest_upload } = understood;
    this.largest = largest_upload;
    this.warnings = inspection?.warnings ?? [];
    this.limit.textContent = `Accounts, posts, labels or edges: CSV, JSON, Parquet, xlsx or a platform’s export, zipped or not. Up to ${size(largest_upload)} at a time. The files go into the study’s folder, and nowhere else.`;
    if (!this.edited.has(this.classes)) this.classes.value = classes.join(", ");
    if (!this.edited.has(this.guidelines)) this.guidelines.value = guidelines.trim();
    const sum = (/** @type {Record<string, number>} */ sizes = {}) => Object.values(sizes).reduce((a, b) => a + b, 0);
    const totals = inspection && [count(inspection.accounts, "account"), count(inspection.posts, "post"), count(sum(inspection.edges), "edge"), count(sum(inspection.labels), "label")];
    const submit = (/** @type {Event} */ event) => {
      event.preventDefault();
      this.run(() => this.import());
    };
    const settings = [
      labelled("The classes, separated by commas", this.classes),
      labelled("Guidelines, which every labeller can read", this.guidelines),
    ];
    const form = html("form", { submit, class: "stack" }, ...(this.isNew ? settings : []), html("p", {}, html("button", { class: "class" }, this.isNew ? "Make the study" : "Add to the study")));
    fill(
      this.body,
      problem && html("p", { class: "advice warning", role: "alert" }, `${sentence(problem)} You can say below what a column holds.`),
      ...files.map((file) => this.filePanel(file, understood)),
      files.length > 0 &&
        panel(
          "In all",
          totals && html("p", {}, html("b", {}, totals.join(", "))),
          ...(inspection?.warnings ?? []).map((warning) => soft(`Note: ${warning}.`)),
          soft("A correction applies to the columns of that name in every file."),
          this.notationFields(),
        ),
      inspection && panel(this.isNew ? "What to label" : "Import", form),
    );
  }

  async import() {
    const classes = this.classes.value.split(",").map((name) => name.trim()).filter(Boolean);
    const settings = this.isNew ? { classes, guidelines: this.guidelines.value } : {};
    scrollTo(0, 0);
    const { summary, warnings } = await waiting(this.progress, "Importing", ask("import", { ...this.corrections(), ...settings }));
    if (this.isNew && warnings.every((warning) => this.warnings.includes(warning))) return this.done();
    this.columns.clear();
    // The next files may be UTF-8, which another encoding would garble without a fault.
    this.notation.encoding = "";
    const onward = this.isNew && html("p", {}, button("", "Go on to the study", this.done, "class"));
    fill(this.body, html("p", { class: "advice stop" }, sentence(summary)), ...warnings.map((warning) => soft(`Note: ${warning}.`)), onward);
  }
}

/**
 * @param {boolean} isNew Whether the study is still to be made.
 * @param {() => Promise<void>} done To be called once it is.
 * @returns {Promise<Screen>}
 */
export async function filesScreen(isNew, done) {
  const form = new Form(isNew, done);
  const chooser = html("input", { type: "file", multiple: true, class: "unseen" });
  chooser.addEventListener("change", () => form.add([...(chooser.files ?? [])]).then(() => (chooser.value = "")));
  const zone = html("label", { class: "drop" }, chooser, html("span", {}, html("b", {}, "Drop your files here"), ", or choose them"));
  const heading = html("h1", {}, isNew ? "Start a study" : "Add files");
  const view = html("div", { class: "files" }, html("section", { class: "panel" }, heading, zone, form.limit, form.progress), form.body);
  // A file that misses the zone must not make the browser leave the page.
  document.ondragover = (event) => void (view.isConnected && event.preventDefault());
  document.ondrop = (event) => {
    if (!view.isConnected) return;
    event.preventDefault();
    const hasFolder = [...(event.dataTransfer?.items ?? [])].some((item) => item.webkitGetAsEntry()?.isDirectory);
    if (hasFolder) tell("A folder cannot be dropped. Zip it, or drop the files in it.");
    else if (!form.body.inert) form.add([...(event.dataTransfer?.files ?? [])]);
  };
  form.run(() => form.inspect());
  return { view: [view] };
}
