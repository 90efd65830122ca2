// The page, opened from a file in headless Chromium. Screenshots go to build/screenshots/.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, beforeEach, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { key as libraryKey, QUESTION } from "./bundles.js";
import { cases, commitment, key } from "./dispute.js";
import { HOSTILE } from "./hostile.js";
import { path, read, root, write } from "./native.js";

const RIGHT = "These are the results that the committed search gives";
const file = join(root, "js/dist/audit.html");
const url = pathToFileURL(file).href;
const browser = await chromium.launch({ executablePath: process.env["CHROMIUM"] ?? "/usr/bin/chromium" });
const page = await browser.newPage({ offline: true, viewport: { width: 1100, height: 700 } });

page.setDefaultTimeout(300_000);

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

const ROLES = ["bundle", "copy", "earlier", "consistency", "policy"] as const;

async function give(files: Partial<Record<(typeof ROLES)[number], string>>, trust = key): Promise<string> {
  await page.fill("#trust", trust);
  for (const role of ROLES) await page.setInputFiles(`#${role}`, files[role] ? path(files[role]) : []);
  return title();
}

async function shown(): Promise<string> {
  return page.innerText("#result");
}

async function download(button: string, name: string): Promise<string> {
  const [saved] = await Promise.all([page.waitForEvent("download"), page.getByText(button).click()]);
  await saved.saveAs(path(name));
  return name;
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
  assert.equal(await title(), RIGHT);
  assert.match(await shown(), /The proved results[^]*Version\s+4\n[^]*What this does not show/);
  assert.equal(await page.locator("#hits > li").count(), 3);
  await screenshot("right");
});

test("ids, payloads and nonces are text, with hidden characters made visible", async () => {
  await give(cases.right);
  const cells = page.locator("#hits .quoted");
  assert.match(await cells.nth(1).innerText(), /^<b>\d+<\/b>$/);
  assert.equal(await cells.nth(0).innerText(), `${HOSTILE} U+202E😀`);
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
  assert.match(await shown(), /The results that are claimed \(not proved\)/);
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
  assert.equal(
    await give({ bundle: await download("Save the evidence", "evidence.json") }),
    "Forked history",
  );
  const spoiled = write("spoiled.json", read("evidence.json").replace("\\n2\\n", "\\n3\\n"));
  assert.equal(await give({ bundle: spoiled }), "This evidence does not hold");
});

test("a filtered answer shows its question, filter, texts and attributes, and matches a copy", async () => {
  assert.equal(await give({ bundle: "filtered.bundle", copy: "filtered.answer" }, libraryKey), RIGHT);
  const text = await shown();
  assert.ok(text.includes(`${QUESTION}\n\nThe client's own claim`));
  assert.match(text, /Your copy\s+✓ Passed[^]*tenant is acme\s+year is at least 2020/);
  assert.match(
    text,
    /The proved results\s+Either party may end[^{]*?contract-10\s+Attributes\s+tenant is acme, year is 2025/,
  );
  assert.doesNotMatch(text, /page_content|too few matches|answer is right/);
  await screenshot("filtered");
  // This one is docs/audit-page.png.
  const clip = { x: 0, y: 0, width: 1100, height: 1322 };
  await page.screenshot({ path: join(root, "js/build/screenshots/guide.png"), fullPage: true, clip });
});

test("a limited widening is pointed out, and a question, a filter and attributes are text", async () => {
  await give({ bundle: "limited.bundle" }, libraryKey);
  assert.match(await shown(), /too few matches[^]*any of these:[^]*4 of 16, widened from 2/);
  assert.equal((await shown()).split(HOSTILE).length - 1, 3);
  assert.equal(await page.locator("#result :is(img, script)").count(), 0);
  await screenshot("limited");
});

test("a sealed bundle gets its verdict unseen, and its holder can open it", async () => {
  assert.match(await give({ bundle: "sealed.bundle" }, libraryKey), /^The sealed results are those/);
  assert.doesNotMatch(await shown(), /contract-10|acme|notice/);
  await screenshot("sealed");
  assert.equal(await give({ bundle: "sealed.bundle", copy: "filtered.answer" }, libraryKey), RIGHT);
  assert.match(await shown(), /answer that the bundle seals[^]*contract-10/);
});

test("a placement, a policy, a changed copy and an answer without a proof", async () => {
  assert.match(await give({ bundle: "placement.bundle" }, libraryKey), /^This document is stored where/);
  assert.match(await shown(), /The document\s+Either party/);
  await screenshot("placement");
  const policy = write("policy.json", JSON.stringify({ min_rerank: 100 }));
  assert.equal(await give({ bundle: "filtered.bundle", policy }, libraryKey), "Short of your policy");
  const copy = write("changed.answer", read("filtered.answer").replace("ninety", "nine"));
  assert.equal(await give({ bundle: "filtered.bundle", copy }, libraryKey), "Not signed by this key");
  assert.doesNotMatch(await shown(), /The proved results|client's own claim/);
  assert.equal(await give({ bundle: "filtered.answer" }, libraryKey), "Signed, but not yet proved");
  assert.match(await shown(), /ask for its bundle/);
  await screenshot("bare");
});

test("a saved or printed report has the hashes of the files and of the page", async () => {
  await give({ bundle: "filtered.bundle", copy: "filtered.answer" }, libraryKey);
  await page.pdf({ path: join(root, "js/build/screenshots/report.pdf") });
  const saved = await browser.newPage({ offline: true });
  await saved.goto(pathToFileURL(path(await download("Save the report", "report.html"))).href);
  await saved.emulateMedia({ media: "print" });
  const text = await saved.innerText("body");
  assert.ok(text.includes(RIGHT) && text.includes(libraryKey));
  for (const each of [path("filtered.bundle"), path("filtered.answer"), file]) {
    assert.ok(text.includes(createHash("sha256").update(readFileSync(each)).digest("hex")), each);
  }
  assert.equal(await saved.locator("script, button, input").count(), 0);
});

test("a verdict does not outlive its inputs", async () => {
  assert.equal(await give(cases.right), RIGHT);
  await page.click("form summary");
  await page.selectOption("#security", "high");
  assert.equal(await title(), "Wrong or unproved");
  await page.fill("#trust", key.slice(1));
  assert.equal(await title(), "Nothing was checked");
  await page.click("[type=reset]");
  assert.equal(await title(), "No verdict yet");
});

test("the browser forbids the page any request", async () => {
  const fetched = await page.evaluate(() =>
    fetch("data:,").then(
      () => true,
      () => false,
    ),
  );
  assert.equal(fetched, false);
  assert.match(surprises.splice(0).join(), /Content Security Policy/);
});

test("it fits a phone", async () => {
  await page.setViewportSize({ width: 375, height: 700 });
  await page.emulateMedia({ colorScheme: "dark" });
  await give({ bundle: "limited.bundle" }, libraryKey);
  await screenshot("phone");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
});
