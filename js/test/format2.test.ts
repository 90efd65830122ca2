import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { audit, RejectedError, seal, toJson, verify, verifyAll } from "v3db-verifier";
import type { Answer, Verdict } from "v3db-verifier";
import { agreed } from "./agree.js";
import { answers, key, QUESTION } from "./bundles.js";
import { attempt, path, read, write } from "./native.js";

const proof = readFileSync(path("batch.proof"));
const filtered = (): Answer => JSON.parse(answers.filtered) as Answer;
const { commitment } = filtered();

test("each answer of a batch verifies alone, and all of them together", async () => {
  const texts = Object.values(answers);
  const together = await verifyAll(texts, proof, commitment);
  assert.deepEqual(together, await Promise.all(texts.map((text) => verify(text, proof, commitment))));
  assert.deepEqual(
    together.map(({ answer }) => answer.widening?.limited),
    [false, true],
  );
  const hits = together[0]?.answer.hits ?? [];
  assert.deepEqual(hits[0]?.attributes, { tenant: "acme", year: 2025 });
  assert.ok(hits.length === 3 && hits.every(({ score = -1 }, i) => score >= (hits[i - 1]?.score ?? -0.01)));
});

test("a change to anything that format 2 adds is rejected, even beside a true answer", async () => {
  const edits: ((answer: Answer) => unknown)[] = [
    (a) => a.hits.splice(1, 1),
    (a) => (a.filter = { tenant: "acme", year: { $gte: 2019 } }),
    (a) => a.hits.forEach((hit) => (hit.attributes = { ...hit.attributes, year: 2030 })),
    (a) => a.hits.forEach((hit) => (hit.score = 0.5)),
    (a) => (a.rerank = 9),
    (a) => a.widening && (a.widening.limited = true),
    (a) => (a.salt = "0".repeat(64)),
  ];
  for (const edit of edits) {
    const answer = filtered();
    edit(answer);
    await assert.rejects(
      verifyAll([answers.limited, answer], proof, commitment),
      RejectedError,
      edit.toString(),
    );
  }
});

// A proof starts with the sizes that the verifier works from, and sizes are 32 bits wide here.
test("both verifiers give the same reason for any changed size in a proof", async () => {
  for (let place = 12; place < 80; place++) {
    const changed = Buffer.from(proof).fill(
      place % 2 === 0 ? 0xfe : (proof[place] ?? 0) + 1,
      place,
      place + 1,
    );
    if (!changed.equals(proof))
      assert.equal(await agreed(answers.filtered, changed, commitment, "compact"), 1);
  }
});

const strict = write("policy.json", JSON.stringify({ min_n_probe: 8 }));
const cases: [Verdict, string, { answer?: string; policy?: string }?][] = [
  ["right", "filtered.bundle"],
  ["right", "limited.bundle"],
  ["right", "sealed.bundle"],
  ["right", "sealed.bundle", { answer: "filtered.answer" }],
  ["right", "placement.bundle"],
  ["mismatched", "placement.bundle", { answer: "filtered.answer" }],
  ["against_policy", "filtered.bundle", { policy: strict }],
  ["wrong_or_unproved", "filtered.answer"],
  [
    "wrong_or_unproved",
    write("moved.bundle", read("placement.bundle").replace('"year":2025', '"year":2024')),
  ],
];
for (const [verdict, file, given = {}] of cases) {
  const flags = Object.entries(given)
    .map(([name, value]) => ` --${name} ${value}`)
    .join("");
  test(`the report on ${file}${flags} is the native one`, async () => {
    const options = Object.fromEntries(Object.entries(given).map(([name, value]) => [name, read(value)]));
    const { report } = await audit(read(file), key, options);
    assert.equal(report.verdict, verdict);
    assert.deepEqual(report, JSON.parse(attempt(`audit ${file} --key ${key} --json${flags}`).stdout));
  });
}

test("a bundle sealed here shows no question, filter value or hit, and is right", async () => {
  const sealed = toJson(await seal(read("filtered.bundle")));
  for (const secret of [QUESTION, '"acme"', "contract-10"]) {
    assert.ok(read("filtered.bundle").includes(secret) && !sealed.includes(secret), secret);
  }
  const { report, answer } = await audit(sealed, key);
  assert.deepEqual([report.verdict, answer], ["right", null]);
});

test("an answer whose promise has ended is expired, and not wrong", async () => {
  const nowMs = (filtered().attestation?.prove_until_ms ?? 0) + 1;
  assert.equal((await audit(answers.filtered, key, { nowMs })).report.verdict, "expired");
});
