import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import {
  audit,
  checkEvidence,
  InputError,
  openCheckpoint,
  RejectedError,
  toJson,
  verify,
  verifyBundle,
} from "v3db-verifier";
import { cases, commitment, key } from "./dispute.js";
import type { Case } from "./dispute.js";
import { attempt, path, read, root, write } from "./native.js";

for (const [name, { verdict, bundle, earlier, consistency }] of Object.entries<Case>(cases)) {
  test(`the report on the case "${name}" is the native one`, async () => {
    const { report } = await audit(readFileSync(path(bundle)), key, {
      earlierCheckpoint: earlier && read(earlier),
      consistencyProof: consistency && read(consistency),
    });
    assert.equal(report.verdict, verdict);

    let command = `audit ${bundle} --key ${write("operator.pub", key)} --json`;
    if (earlier) command += ` --checkpoint ${earlier}`;
    if (consistency) command += ` --consistency ${consistency}`;
    assert.deepEqual(report, JSON.parse(attempt(command).stdout));
    if (report.evidence) assert.equal((await checkEvidence(report.evidence, key)).verdict, verdict);
  });
}

test("crafted Ed25519 signatures get the native verdicts", async () => {
  const file = readFileSync(join(root, "tests/audit/signature_cases.json"), "utf8");
  const crafted = JSON.parse(file) as { name: string; accepted: boolean; key: string; note: string }[];
  assert.equal(crafted.length, 22);
  for (const each of crafted) {
    const opened = openCheckpoint(each.note, each.key);
    if (each.accepted) assert.equal((await opened).origin, "edge", each.name);
    else await assert.rejects(opened, /signature does not match|weak/, each.name);
  }
});

test("a bundle is checked against the caller's commitment, not its own", async () => {
  const { answer } = await verifyBundle(read(cases.right.bundle), commitment);
  assert.equal(answer.hits.length, 3);
  await assert.rejects(verifyBundle(read(cases.extended.bundle), commitment), RejectedError);
});

// The module has another C library than the native build, and a signature covers every bit.
test("numbers are read as the nearest double", async () => {
  const spellings = ["5e-324", "2.4703282292062328e-324", "2.2250738585072011e-308", "1e-999"];
  spellings.push("1.7976931348623158e308", "9007199254740993", `9007199254740993.${"0".repeat(900)}1`);
  for (let i = 1; i <= 2000; i++) {
    spellings.push(`${(Math.sin(i) * 9).toFixed(i % 40)}e${(i % 630) - 325}`);
    // Exactly halfway between two doubles.
    spellings.push(`${(2n ** 53n + BigInt(2 * i * i + 1)) * 5n ** BigInt(i % 70)}e-${i % 70}`);
  }
  const bundle = read(cases.right.bundle).replace(/"query":\[.*?\]/, `"query":[${spellings.join()}]`);
  const { answer } = await audit(bundle, key);
  assert.deepEqual(answer?.query, spellings.map(Number));
});

test("unusable arguments are errors and not verdicts", async () => {
  const bundle = read(cases.right.bundle);
  for (const call of [
    () => audit(bundle, key.slice(0, -1)),
    () => audit(bundle, undefined as never),
    () => audit(null as never, key),
    () => audit(bundle, key, { security: "none" as never }),
    () => audit(bundle, key, { consistencyProof: read(cases.extended.consistency) }),
    () => audit(bundle, key, { earlierCheckpoint: "", consistencyProof: bundle }),
    () => verifyBundle(bundle, commitment.slice(1)),
    () => checkEvidence(bundle, key),
    () => audit(bundle, key, "high" as never),
    () => audit(bundle, key, { policy: { min_nprobe: 8 } as never }),
  ]) {
    await assert.rejects(call, InputError, call.toString());
  }
});

test("an unknown option is refused by name, since it may be a demand that would go unmet", async () => {
  const bundle = read(cases.right.bundle);
  for (const call of [
    () => audit(bundle, key, { Security: "high" } as never),
    () => verifyBundle(bundle, commitment, { Security: "high" } as never),
    () => verify("{}", new Uint8Array(), commitment, { Security: "high" } as never),
  ]) {
    await assert.rejects(call, {
      name: "InputError",
      message: /"Security" is not an option here; there are security/,
    });
  }
});

test("toJson changes nothing on the way", () => {
  const value = { a: new Float32Array([0.5, -0]), b: undefined, c: 2n ** 60n, d: { toJSON: () => "\n" } };
  assert.equal(toJson(value), '{"a":[0.5,-0.0],"c":1152921504606846976,"d":"\\n"}');
  for (const bad of [[NaN], { a: new Map() }, { filter: { $or: [{ tenant: undefined }] } }]) {
    assert.throws(() => toJson(bad), InputError);
  }
});

test("calls may overlap", async () => {
  const bundles = [cases.right, cases.stranger, cases.truncated, cases.superseded];
  const audits = await Promise.all(bundles.map(({ bundle }) => audit(read(bundle), key)));
  assert.deepEqual(
    audits.map(({ report }) => report.verdict),
    bundles.map(({ verdict }) => verdict),
  );
});
