// Plays one scenario against a running server: node page.js SCENARIO LINK
// With TRUSTBENCH_SCREENSHOTS set to a folder, it saves what it sees there.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const [scenario, link] = process.argv.slice(2);
const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
assert(executablePath, "install chromium, or set CHROMIUM to its path");
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
const faults = [];

async function signIn(name) {
  const page = await (await browser.newContext({ viewport: { width: 1200, height: 800 } })).newPage();
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(`dialog: ${dialog.message()}`));
  page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith(link) || faults.push(`loaded ${request.url()}`));
  await page.goto(link);
  await page.locator("#name:focus").waitFor();
  await page.keyboard.type(`${name}\n`);
  await page.locator("[data-account]").waitFor();
  return page;
}

const account = (page) => page.locator("[data-account]").getAttribute("data-account");
const sees = (page, text) => page.getByText(text).first().waitFor();

/** Presses a key, and waits for the screen that follows. */
async function press(page, key) {
  const before = await page.locator("main > *").first().elementHandle();
  await page.keyboard.press(key);
  await before.waitForElementState("hidden");
}

async function tabTo(page, text) {
  for (let presses = 0; presses < 20; presses++) {
    await page.keyboard.press("Tab");
    if ((await page.locator(":focus").textContent()) === text) return press(page, "Enter");
  }
  assert.fail(`Tab never reached ${text}`);
}

/** Checks that a screen fits a wide window in light colours and a narrow one in dark. */
async function look(page, name) {
  for (const [width, colorScheme] of [[360, "dark"], [1200, "light"]]) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    assert(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${name} overflows at ${width}`);
    const folder = process.env.TRUSTBENCH_SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${name}-${colorScheme}.png`) });
  }
}

const scenarios = {
  async keyboard() {
    const page = await signIn("First");
    assert.doesNotMatch(await page.locator("main").innerText(), /mean rank/);
    const first = await account(page);
    await look(page, "label");
    await press(page, "1");
    const second = await account(page);
    assert.notEqual(second, first);
    await sees(page, /Previous account, @synthetic_\d+: you said trustworthy\. The model (agrees|says)/);
    await sees(page, "(typical: ");
    await look(page, "reasons");
    await press(page, "u");
    assert.equal(await page.locator(".reasons").count(), 0);
    assert.equal(await account(page), first);

    await page.keyboard.press("n");
    await page.keyboard.type("1 sure sign\n");
    await press(page, "2");
    await page.reload();
    assert.equal(await account(page), second);
    await press(page, "s");
    await sees(page, "2 answers");

    await press(page, "h");
    await sees(page, "1 sure sign");
    await look(page, "history");
    await tabTo(page, "Change");
    assert.equal(await account(page), second);
    await press(page, "1");
    await sees(page, "Your answers");

    await press(page, "c");
    await sees(page, "Worth a second look");

    await press(page, "p");
    await sees(page, "Keep going");
    // The answers above are arbitrary, so one may put an audit account in dispute.
    await sees(page, /95 % interval \d+\.\d–\d+\.\d %, on (59|6\d) audit accounts/);
    assert.equal(await page.locator("svg circle").count(), 5);
    await look(page, "progress");
    await press(page, "g");
    await sees(page, "These accounts are synthetic");
  },

  async team() {
    const [first, second] = [await signIn("First"), await signIn("Second")];
    const [ofFirst, ofSecond] = [await account(first), await account(second)];
    assert.notEqual(ofFirst, ofSecond);
    await press(first, "1");
    await press(second, "2");
    assert.equal(await account(second), ofFirst);
    assert.doesNotMatch(await second.locator("main").innerText(), /human|first/i);
    await press(second, "2");

    await press(first, "d");
    await sees(first, "first: human; second: bot");
    await look(first, "disagreements");
    await tabTo(first, "Settle");
    await press(first, "2");
    await sees(first, "There are none.");
    await press(second, "p");
    await sees(second, "on 1 account labelled twice");
  },

  async markup() {
    const page = await signIn("<b>First</b>");
    const isText = async () => {
      await sees(page, "<script>alert(1)</script>");
      assert.equal(await page.locator("body img, body script, a[href^=javascript], header button b").count(), 0);
    };
    await isText();
    await sees(page, "javascript:alert(1)");
    await look(page, "markup");
    await press(page, "1");
    await sees(page, "Nothing is left for you");
    await press(page, "h");
    await isText();
  },

  async full() {
    const page = await signIn("First");
    const note = "n".repeat(1500);
    for (let answers = 0; !(await page.locator("#problem").isVisible()); answers++) {
      assert(answers < 50, "the disk never filled");
      await page.getByLabel("Note").fill(note);
      await page.getByRole("button", { name: "bot" }).click();
      await page.locator("#problem:visible").or(page.getByText(`${answers + 1} answer`)).waitFor();
    }
    await sees(page, /Not saved:.*the disk may be full/);
    assert.equal(await page.getByLabel("Note").inputValue(), note);
    await look(page, "full");
  },
};

try {
  await scenarios[scenario]();
  assert.deepEqual(faults, []);
} finally {
  await browser.close();
}
