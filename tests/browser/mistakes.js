// The page when somebody slips, changes their mind, or is overtaken by others.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { account, agree, click, downloaded, link, look, open, press, print, rows, sees, signIn } from "./driver.js";

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const run = (line) => execFileSync(process.env.TRUSTBENCH_BINARY, line.split(" "), { stdio: "ignore" });
const row = (page, text) => page.locator("tr", { hasText: text }).first();

/** Clicks or taps twice near the top of a button. The events carry their own times, which a busy machine cannot stretch. */
async function twice(page, name, gap, isTouch = false) {
  await pause(600);
  const [box, session] = [await page.getByRole("button", { name }).first().boundingBox(), await page.context().newCDPSession(page)];
  const [place, start] = [{ x: box.x + 12, y: box.y + 4 }, Date.now()];
  for (const time of [start, start + gap]) {
    await pause(Math.max(0, time - Date.now()));
    for (const isDown of [true, false]) {
      const timestamp = time / 1000;
      await (isTouch
        ? session.send("Input.dispatchTouchEvent", { type: isDown ? "touchStart" : "touchEnd", touchPoints: isDown ? [place] : [], timestamp })
        : session.send("Input.dispatchMouseEvent", { type: isDown ? "mousePressed" : "mouseReleased", ...place, button: "left", clickCount: 1, timestamp }));
    }
  }
}

async function invite(page, name) {
  await page.getByLabel("The labeller’s name").fill(name);
  await page.keyboard.press("Enter");
}

export const scenarios = {
  async gestures() {
    const page = await signIn("First", await open(link, { hasTouch: true }));
    for (const [answers, gap] of [60, 300, 60, 300].entries()) {
      await twice(page, "bot", gap, answers >= 2);
      await sees(page, `${answers + 1} answer`);
    }

    const noted = await account(page);
    await page.getByLabel("Note").fill("copies others");
    await page.keyboard.press("Enter");
    for (const key of "gl1u") await press(page, key);
    assert.deepEqual([await account(page), await page.getByLabel("Note").inputValue()], [noted, "copies others"]);
    await page.route("**/api/answer", (route) => sees(page, "Saving…").then(() => route.continue()), { times: 1 });
    await page.keyboard.press("1");
    await sees(page, "5 answers");

    await press(page, "e");
    await twice(page, "Select all", 200);
    await sees(page, "300 accounts selected");
    assert.equal(await page.getByRole("dialog").count(), 0);
    await page.keyboard.press("Escape");
    for (const first of [10, 20]) {
      for (const place of [first, first + 1, first + 2]) await rows(page).nth(place).getByRole("checkbox").check();
      await page.keyboard.press("2");
      if (first === 10) await look(page, "question");
      await agree(page, "Label 3 accounts as bot?", "Label them");
      await sees(page, /Labelled \d accounts? as bot/);
    }
    await twice(page, "Take back", 150);
    await agree(page, "Take back bot for", "Take it back");
    await sees(page, "Took back bot for");
    await page.getByRole("button", { name: "Take back" }).waitFor();

    await press(page, "t");
    for (const name of ["ana", "bo"]) {
      await invite(page, name);
      await sees(page, `The link of ${name}`);
    }
    await invite(page, " ANA ");
    await agree(page, "ana has a link already", "Cancel");
    await page.getByRole("button", { name: "Withdraw link" }).first().focus();
    for (let repeats = 0; repeats < 3; repeats++) await page.keyboard.down("Enter");
    await page.keyboard.up("Enter");
    await agree(page, "Withdraw the link of ana?", "Cancel");
    await twice(page, "Withdraw link", 150);
    await agree(page, "Withdraw the link of ana?", "Withdraw it");
    await sees(page, "The link of ana is withdrawn.");
    assert.equal(await page.getByRole("button", { name: "Withdraw link" }).count(), 1);
  },

  async taking_back() {
    const page = await signIn("First");
    await press(page, "h");
    await click(page, "Next");
    await sees(page, "51–80 of 80");
    await page.reload();
    await sees(page, "51–80 of 80");
    const [name, before] = await page.locator("tbody tr").first().locator("td").allInnerTexts();
    await click(page, "Change");
    await page.locator("[data-account]").waitFor();
    await press(page, before === "bot" ? "1" : "2");
    await sees(page, `Your answer on ${name} is`);
    await look(page, "changed");
    await press(page, "u");
    assert.equal(await row(page, name).locator("td").nth(1).innerText(), before);

    await press(page, "f");
    assert.match(await downloaded(page, "Labels (CSV)"), /^id,label/);
    await sees(page, "The file leaves out 1 account on which labellers disagree.");
    await press(page, "d");
    await click(page, "Settle");
    await page.locator("[data-account]").waitFor();
    await press(page, "1");
    await sees(page, "first: human (settled)");
    await look(page, "settled");
    await click(page, "Change");
    await page.locator("[data-account]").waitFor();
    await look(page, "resettling");
    await click(page, "Reopen");
    await sees(page, "is no longer settled");
    await press(page, "u");
    await press(page, "h");
    await sees(page, "human (settled)");

    await press(page, "c");
    const doubted = await row(page, "ana:").locator("td").first().innerText();
    await look(page, "check");
    await click(row(page, doubted), "Look again");
    await click(page, "Keep");
    await sees(page, `${doubted} stays`);
    assert.equal(await page.locator("td", { hasText: doubted }).count(), 0);

    await press(page, "t");
    await click(row(page, "ana"), "Take back answers");
    await agree(page, "Take back the answers of ana on 150 accounts?", "Take them back");
    await sees(page, "150 taken back");
    await look(page, "taken-back");
    await click(page, "Restore answers");
    await agree(page, "They count again.", "Restore them");
    await sees(page, "Restored the answers of ana on 150 accounts.");

    await page.goto(`${link}#account/${doubted}`);
    await click(page, "Remove from the study");
    await look(page, "removal");
    await agree(page, "This cannot be taken back.", "Remove it");
    await sees(page, "Removed 1 account");
  },

  /** It runs in a folder with the files that it names. */
  async files() {
    const page = await open(link);
    const choose = (files) => page.locator(".drop input").setInputFiles(files);
    await sees(page, "Up to 2 GB");
    await page.route("**/api/upload*", (route) => pause(700).then(() => route.continue()), { times: 1 });
    for (const files of ["bots/users.csv", "humans/users.csv", ["book.xlsx", "paper.pdf"]]) await choose(files);
    await page.getByLabel("Choose a folder").setInputFiles("export");
    await sees(page, "deep/a.csv");
    await sees(page, "Correct or remove book.xlsx, paper.pdf.");
    await sees(page, "this is a PDF document");
    await page.getByLabel("Read aa of book.xlsx › Sheet2 as").selectOption("id");
    await page.locator("select.corrected").waitFor();
    await page.getByLabel("Read zq of book.xlsx › Sheet2 as").selectOption("followers");
    await page.locator("select.corrected").nth(1).waitFor();
    await look(page, "tables");
    await click(page.locator("section", { hasText: "paper.pdf" }).last(), "Remove");
    await sees(page, "This adds 45 accounts.");
    await page.reload();
    await sees(page, "This adds 45 accounts.");
    assert.deepEqual(await page.getByLabel("Read zq of").evaluateAll((all) => all.map((list) => list.value)), ["", "followers"]);

    const second = await open(link);
    await sees(second, "This adds 45 accounts.");
    await Promise.all([page.waitForRequest("**/api/import"), click(page, "Make the study")]);
    await page.reload();
    await signIn("First", page);
    await second.locator("#name").waitFor();

    await press(page, "i");
    await choose("wrong.csv");
    await sees(page, "It overwrites values of 1 account");
    await page.getByRole("button", { name: "Add to the study" }).scrollIntoViewIfNeeded();
    await look(page, "overwriting");
    await click(page, "Add to the study");
    await agree(page, "It overwrites", "Import");
    await sees(page, "2. wrong.csv");
    await click(page, "Take back");
    await agree(page, "Take back the import of wrong.csv?", "Take it back");
    await sees(page, "Took back the import of `wrong.csv`");
    await look(page, "imports");
  },

  /** It runs beside the demo's study `s`. */
  async staleness() {
    const [page, theirs] = [await signIn("First"), await signIn("Second")];
    assert.deepEqual(await page.locator("header nav a").allInnerTexts(), ["Label", "Explore", "Findings", "Answers", "Study"]);
    await press(page, "g");
    await click(page, "Change classes or guidelines");
    await page.getByLabel("Guidelines").fill("Slogans are a bad sign.");
    await look(page, "settings");
    await theirs.getByLabel("Note").pressSequentially("posts");
    await click(page, "Save");
    await sees(page, "Saved.");
    await look(page, "guidelines");
    await sees(theirs, "The guidelines have changed");
    await theirs.keyboard.type(" urls at 2am\n");
    await look(theirs, "new-guidelines");
    await agree(theirs, "Slogans are a bad sign.", "Go on");
    await sees(theirs, "0 answers");
    assert.equal(await theirs.getByLabel("Note").inputValue(), "posts");

    await theirs.goto(`${link}#guidelines`);
    for (const lead of [page, theirs]) await click(lead, "Change classes or guidelines");
    await theirs.getByLabel("Guidelines").fill("Half written");
    await page.getByLabel("second labeller").fill("25");
    await click(page, "Save");
    await sees(page, "Saved.");
    await theirs.locator("input[type=number][value='25']").waitFor();
    assert.deepEqual([await theirs.getByLabel("second labeller").inputValue(), await theirs.getByLabel("Guidelines").inputValue()], ["25", "Half written"]);

    await page.goto(`${link}#explore?sort=x&from=999999`);
    await sees(page, "1,951–2,000 of 2,000");
    run("import s more.csv");
    await sees(page, "2,001 accounts");
    run("remove s 77");
    await sees(page, "2,000 accounts");

    await page.goto(`${link}#explore?verdict=trustworthy`);
    await page.getByLabel("Filter by verdict").focus();
    await page.keyboard.press("a");
    await sees(page, "accounts selected");
    const before = await page.locator("main [role=status] b").innerText();
    await page.keyboard.press("2");
    await agree(page, "as untrustworthy?", "Label them");
    await page.locator("main [role=status] b", { hasNotText: before }).waitFor();
    await press(page, "h");
    await look(page, "selections");
    await page.goBack();
    await click(page, "Take back");
    await agree(page, "Take back", "Take it back");
    await sees(page, before);
    assert.equal(`${((await downloaded(page, "Export as CSV")).trim().split("\n").length - 1).toLocaleString("en-US")} accounts`, before);

    await press(page, "f");
    await page.getByLabel("Wrong entries").fill("5");
    await page.keyboard.press("Enter");
    await page.getByLabel("Shares by").selectOption("year");
    await page.locator(".entry a").first().click();
    await page.locator("[data-account]").waitFor();
    await page.goBack();
    assert.deepEqual([await page.getByLabel("Wrong entries").inputValue(), await page.getByLabel("Shares by").inputValue()], ["5", "year"]);
    const report = await downloaded(page, "Report with names");
    assert.match(report, /at most 5 % of the unchecked/);
    await print(report, "findings");

    await press(page, "o");
    const groups = await downloaded(page, "Download the report");
    await print(groups, "groups");
    await theirs.goto(`${link}#groups?within=3600`);
    await sees(theirs, "The network");
    assert.equal(await downloaded(page, "Download the report"), groups);
    await page.locator(".members a").first().click();
    await sees(page, "It acts together with others");

    run("import s --classes trustworthy,untrustworthy,unclear --trusted unclear");
    await agree(page, "The classes are now: trustworthy, untrustworthy, unclear.", "Go on");
    await page.getByRole("button", { name: "unclear" }).waitFor();
  },
};
