// Files for a new study, or more for one that exists: upload them, see what importing would do, correct that, import.

import { importsPanel, inSentences } from "./changes.js";
import { count, fill, html, labelled, panel, select, sentence, soft } from "./dom.js";
import { namesField } from "./guidelines.js";
import { tableView } from "./mapping.js";
import { confirm, inWords, notify, tell } from "./messages.js";
import { button, waiting } from "./screen.js";
import { ask, Refusal, upload } from "./server.js";

/** @import { Desk } from "./mapping.js" */
/** @import { Screen } from "./screen.js" */
/** @import { Corrections, Understood, Upload, WaitingFile } from "./server.js" */

/** Of a folder or an archive with more tables, each is folded away. */
const TABLES_SHOWN = 3;

/** @param {number} bytes */
const size = (bytes) => (bytes >= 1e9 ? `${+(bytes / 1e9).toFixed(1)} GB` : bytes >= 1e6 ? `${Math.round(bytes / 1e6)} MB` : `${Math.ceil(bytes / 1e3)} kB`);

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<Upload[]>}
 */
async function filesIn(entry, folder = "") {
  if (entry.isFile) return [{ file: await new Promise((...ends) => /** @type {FileSystemFileEntry} */ (entry).file(...ends)), folder }];
  const [reader, found] = [/** @type {FileSystemDirectoryEntry} */ (entry).createReader(), /** @type {Upload[]} */ ([])];
  for (;;) {
    /** @type {FileSystemEntry[]} A browser gives a large folder in parts. */
    const entries = await new Promise((...ends) => reader.readEntries(...ends));
    if (entries.length === 0) return found;
    for (const inner of entries) found.push(...(await filesIn(inner, `${folder}${entry.name}/`)));
  }
}

/** Each piece of work waits for the one before it, also if the view was left meanwhile. */
let queue = Promise.resolve();

class Form {
  /** @type {Desk["unfolded"]} */
  unfolded = new Map();
  classes = namesField();
  guidelines = html("textarea", { rows: 4, dir: "auto" });
  progress = html("div", { role: "status" });
  body = html("div");
  imports = html("div");
  limit = soft("");
  largest = Infinity;
  isOver = false;

  /**
   * @param {boolean} isNew
   * @param {() => Promise<void>} done
   */
  constructor(isNew, done) {
    this.isNew = isNew;
    this.done = done;
  }

  /**
   * Does some work, and then shows how things stand. Nothing else can be changed meanwhile.
   * @param {() => Promise<unknown>} work
   */
  run(work = async () => {}) {
    const fail = (/** @type {unknown} */ problem) => tell(sentence(inWords(problem)));
    return (queue = queue.then(async () => {
      const focused = document.activeElement?.getAttribute("aria-label");
      tell(null);
      this.body.inert = true;
      await work().catch(fail);
      if (!this.isOver) await this.inspect().catch(fail);
      this.body.inert = false;
      [...this.body.querySelectorAll("select")].find((list) => list.getAttribute("aria-label") === focused)?.focus();
    }));
  }

  async inspect() {
    const understood = await waiting(this.progress, "Looking at the files", ask("inspect"));
    // The study may have been made before a reload, or in another tab.
    this.isOver = this.isNew && understood.has_accounts;
    if (this.isOver) return this.done();
    this.draw(understood);
    fill(this.imports, !this.isNew && (await importsPanel(() => this.run())));
  }

  /** @param {Promise<Upload[]>} found */
  add(found) {
    return this.run(async () => {
      /** @type {Set<string>} */
      const problems = new Set();
      const isHidden = (/** @type {Upload} */ { file, folder }) => folder && /(^|\/)\./.test(folder + file.name);
      onbeforeunload = (event) => event.preventDefault();
      for (const each of (await found.catch((problem) => problems.add(inWords(problem)) && [])).filter((each) => !isHidden(each))) {
        const { file } = each;
        const bar = html("progress", { max: file.size || 1, value: 0 });
        fill(this.progress, html("label", { class: "waiting soft" }, html("bdi", {}, `Uploading ${file.name}…`), bar));
        if (file.size > this.largest) problems.add(`${file.name} has more than ${size(this.largest)}, which is the limit; compress it`);
        else await upload(each, (bytes) => (bar.value = bytes)).catch((problem) => problems.add(inWords(problem)));
      }
      onbeforeunload = null;
      if (problems.size > 0) throw new Refusal([...problems].map(sentence).join(" "));
    });
  }

  /**
   * @param {Understood} understood
   * @param {Partial<Corrections>} changes
   */
  correct({ corrections, state }, changes) {
    return this.run(() => ask("correct", { ...corrections, ...changes, previewed: state }));
  }

  /**
   * @param {WaitingFile} file
   * @param {Understood} understood
   */
  filePanel({ name, bytes, tables }, understood) {
    const { files } = understood.corrections;
    /** @type {Desk} */
    const desk = {
      understood,
      unfolded: this.unfolded,
      encode: (file, encoding) => this.correct(understood, { files: { ...files, [file]: { ...files[file], encoding } } }),
      correct: (chosen, changes) => {
        const withTable = (/** @type {typeof files} */ all, /** @type {(typeof tables)[0]} */ table) => ({
          ...all,
          [table.file]: { ...all[table.file], tables: { ...all[table.file]?.tables, [table.name]: { ...table.correction, ...changes } } },
        });
        this.correct(understood, { files: chosen.reduce(withTable, files) });
      },
    };
    const others = Object.entries(files).filter(([path]) => path !== name && !path.startsWith(`${name}/`));
    const reset = others.length < Object.keys(files).length && button("", "Undo corrections", () => this.correct(understood, { files: Object.fromEntries(others) }));
    const title = html("h2", { class: "file" }, html("bdi", {}, name), html("span", { class: "soft" }, ` ${size(bytes)}`));
    const buttons = html("span", { class: "buttons" }, reset, button("", "Remove", () => this.run(() => ask("discard", { name }))));
    return html("section", { class: "panel" }, html("div", { class: "heading" }, title, buttons), ...tables.map((table) => tableView(table, desk, tables.length <= TABLES_SHOWN)));
  }

  /**
   * @param {Understood} understood
   * @param {NonNullable<Understood["inspection"]>} preview
   */
  importPanel(understood, { adds, overwrites, removes, keeps, disputed, is_a_wave, warnings }) {
    const losses = [overwrites && `It overwrites values of ${overwrites} that the study has.`, removes && `It removes ${removes}.`].filter(Boolean).join(" ");
    const replace = html("input", { type: "checkbox", checked: understood.replaces, change: () => this.correct(understood, { replace: !understood.replaces }) });
    const platforms = [["", "as the files say"], ...understood.platforms.map((name) => [name])];
    const submit = async (/** @type {Event} */ event) => {
      event.preventDefault();
      if (!losses || (await confirm("Change what the study has?", [losses, "You can take the import back afterwards."], "Import"))) this.run(() => this.import(understood));
    };
    const form = html(
      "form",
      { submit, class: "stack" },
      html("p", {}, html("b", {}, adds ? `This adds ${adds}.` : "This adds nothing new."), is_a_wave && " The new accounts are a wave of their own, which the next questions measure."),
      losses && html("p", { class: "advice warning" }, losses),
      keeps && html("p", {}, `The files differ from the study on ${keeps}, where the study’s values stay.`),
      (keeps || understood.replaces) && html("label", { class: "choice" }, replace, "The files’ values win"),
      disputed > 0 && html("p", {}, `The files contradict labellers on ${count(disputed, "account")}, which then wait under Disagreements.`),
      ...warnings.map((warning) => soft(`Note: ${warning}.`)),
      labelled("For links to their profiles, the accounts are on", select("Platform", platforms, understood.corrections.platform ?? "", (name) => this.correct(understood, { platform: name || null }))),
      this.isNew && labelled("The classes, separated by commas", this.classes.field),
      this.isNew && labelled("Guidelines, which every labeller can read", this.guidelines),
      html("p", {}, html("button", { class: "class" }, this.isNew ? "Make the study" : "Add to the study")),
    );
    return panel("In all", form);
  }

  /** @param {Understood} understood */
  draw(understood) {
    const { files, inspection, problem, is_problem_in_a_table, classes, guidelines, largest_upload } = understood;
    this.largest = largest_upload;
    this.limit.textContent = `Accounts, posts, labels or edges: CSV, JSON, Parquet, xlsx or a platform’s export, zipped or not. Up to ${size(largest_upload)} at a time. The files go into the study’s folder, and nowhere else.`;
    // A proposal never replaces what the user has typed.
    this.classes.propose(classes);
    this.guidelines.defaultValue = guidelines.trim();
    const unread = files.filter(({ tables }) => tables.some((table) => table.problem)).map(({ name }) => name);
    const obstacle = problem && (is_problem_in_a_table ? `Nothing can be imported yet. Correct or remove ${unread.join(", ")}.` : sentence(problem));
    fill(this.body, obstacle && html("p", { class: "advice warning", role: "alert" }, obstacle), ...files.map((file) => this.filePanel(file, understood)), inspection && this.importPanel(understood, inspection));
  }

  /** @param {Understood} understood */
  async import({ state, inspection }) {
    const settings = this.isNew ? { classes: this.classes.read(), guidelines: this.guidelines.value } : {};
    scrollTo(0, 0);
    const { summary, warnings } = await waiting(this.progress, "Importing", ask("import", { previewed: state, ...settings }));
    const news = inSentences({ summary, warnings: warnings.filter((warning) => !inspection?.warnings.includes(warning)) });
    this.unfolded.clear();
    this.isOver = this.isNew;
    if (this.isNew) await this.done();
    notify(news);
  }
}

/**
 * @param {boolean} isNew Whether the study is still to be made.
 * @param {() => Promise<void>} done To be called once it is.
 * @returns {Promise<Screen>}
 */
export async function filesScreen(isNew, done) {
  const form = new Form(isNew, done);
  const chooser = (/** @type {boolean} */ webkitdirectory) => {
    const field = html("input", { type: "file", multiple: true, webkitdirectory, class: "unseen" });
    field.addEventListener("change", () => {
      form.add(Promise.resolve([...(field.files ?? [])].map((file) => ({ file, folder: file.webkitRelativePath.slice(0, -file.name.length) }))));
      field.value = "";
    });
    return field;
  };
  const zone = html("label", { class: "drop" }, chooser(false), html("span", {}, html("b", {}, "Drop your files or folders here"), ", or choose files"));
  const folder = html("label", { class: "folder" }, chooser(true), "Choose a folder");
  const heading = html("div", { class: "heading" }, html("h1", {}, isNew ? "Start a study" : "Add files"), folder);
  const view = html("div", { class: "files narrow" }, html("section", { class: "panel" }, heading, zone, form.limit, form.progress), form.body, form.imports);
  // A file that misses the zone must not make the browser leave the page.
  document.ondragover = (event) => void (view.isConnected && event.preventDefault());
  document.ondrop = (event) => {
    if (!view.isConnected) return;
    event.preventDefault();
    const found = [...(event.dataTransfer?.items ?? [])].map((item) => {
      const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
      return entry?.isDirectory ? filesIn(entry) : file ? [{ file, folder: "" }] : [];
    });
    form.add(Promise.all(found).then((all) => all.flat()));
  };
  form.run();
  const refresh = async () => void (form.body.inert || form.isOver || (await form.run()));
  return { view: [view], refresh, isStill: true };
}
