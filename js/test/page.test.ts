// The page, opened from a file in headless Chromium. Screenshots go to build/screenshots/.
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, afterEach, beforeEach, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { cases, commitment, HOSTILE, key } from "./dispute.js";
import type { Case } from "./dispute.js";
import { path, read, root, write } from "./native.js";

const url = pathToFileURL(join(root, "js/dist/audit.html")).href;
const browser = await chromium.launch({ executablePath: process.env["CHROMIUM"] ?? "/usr/bin/chromium" });
const page = await browser.newPage({ offline: true, viewport: { width: 1100, height: 700 } });

// A breach of the content security policy is logged as an error too.
const surprises: string[] = [];
page.on("request", (request) => request.url() === url || surprises.push(request.url()));
page.on("console", (message) => surprises.push(message.text()));
page.on("pageerror", (error) => surprises.push(error.message));

beforeEach(() => page.goto(url));
afterEach(() => assert.deepEqual(surprises.splice(0), []));
after(() => browser.close());

async function title(): Promise<string> {
  return page.locator("#result[aria-busy=false] h2").innerText();
}

async function give({ bundle, earlier, consistency }: Omit<Case, "verdict">, trust = key): Promise<string> {
  await page.fill("#trust", trust);
  await page.setInputFiles("#bundle", path(bundle));
  await page.setInputFiles("#earlier", earlier ? path(earlier) : []);
  await page.setInputFiles("#consistency", consistency ? path(consistency) : []);
  return title();
}

async function shown(): Promise<string> {
  return page.innerText("#result");
}

async function screenshot(name: string): Promise<void> {
  await page.screenshot({ path: join(root, `js/build/screenshots/${name}.png`), fullPage: true });
}

test("a dropped bundle shows its verdict, version, hits and limits", async () => {
  assert.equal(await title(), "No verdict yet");
  await screenshot("empty");
  await page.fill("#trust", key);
  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], "bundle.json"));
    return transfer;
  }, read(cases.extended.bundle));
  await page.dispatchEvent("h1", "drop", { dataTransfer });
  assert.equal(await title(), "Right");
  assert.match(await shown(), /The proved answer\s+Version\s+4\n[^]*What this does not show/);
  assert.equal(await page.locator("#hits tbody tr").count(), 3);
  await screenshot("right");
});

test("ids, payloads and nonces are text, with hidden characters made visible", async () => {
  await give(cases.right);
  const cells = page.locator("#hits .quoted");
  assert.match(await cells.nth(0).innerText(), /^<b>\d+<\/b>$/);
  assert.equal(await cells.nth(1).innerText(), `${HOSTILE} U+202E😀`);
  assert.match(await shown(), /<i>7<\/i>/);
  assert.equal(await page.locator("#result :is(img, script, b, i)").count(), 0);
});

test("every other verdict has its heading", async () => {
  for (const [name, heading] of [
    ["superseded", "Superseded version"],
    ["hidden", "Incomplete"],
    ["forked", "Forked history"],
    ["rolledBack", "Rolled-back history"],
    ["stranger", "Not signed by this key"],
    ["unlogged", "Not in the log"],
    ["truncated", "Damaged bundle"],
    ["unproved", "Wrong or unproved"],
  ] as const) {
    assert.equal(await give(cases[name]), heading);
    await screenshot(name);
  }
  assert.match(await shown(), /What the bundle claims \(not proved\)/);
});

test("a commitment checks the proof alone, and says so", async () => {
  assert.equal(await give(cases.right, ` ${commitment.toUpperCase()}\n`), "Proved for this commitment");
  assert.match(await shown(), /does not show\s+That the operator gave this answer/);
  await screenshot("commitment");
  assert.equal(await give(cases.extended, commitment), "Nothing was checked");
  assert.equal(await give({ bundle: cases.extended.bundle }, commitment), "Wrong or unproved");
});

test("saved evidence convinces someone who has only the key", async () => {
  await give(cases.forked);
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#verdict a")]);
  await download.saveAs(path("evidence.json"));
  assert.equal(await give({ bundle: "evidence.json" }), "Forked history");
  const spoiled = write("spoiled.json", read("evidence.json").replace("\\n2\\n", "\\n3\\n"));
  assert.equal(await give({ bundle: spoiled }), "This evidence does not hold");
});

test("a verdict does not outlive its inputs", async () => {
  assert.equal(await give(cases.right), "Right");
  await page.click("form summary");
  await page.selectOption("#security", "high");
  assert.equal(await title(), "Wrong or unproved");
  await page.fill("#trust", key.slice(1));
  assert.equal(await title(), "Nothing was checked");
  await page.click("[type=reset]");
  assert.equal(await title(), "No verdict yet");
});

test("the browser forbids the page any request", async () => {
  const fetched = await page.evaluate(() => fetch("data:,").then(() => true, () => false));
  assert.equal(fetched, false);
  assert.match(surprises.splice(0).join(), /Content Security Policy/);
});

test("it fits a phone", async () => {
  await page.setViewportSize({ width: 375, height: 700 });
  await page.emulateMedia({ colorScheme: "dark" });
  await give(cases.right);
  await screenshot("phone");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
});
