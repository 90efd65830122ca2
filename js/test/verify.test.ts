import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { audit, RejectedError, verify } from "v3db-verifier";
import type { Answer, Manifest } from "v3db-verifier";
import { agreed } from "./agree.js";
import { cases, commitment as pinned } from "./dispute.js";
import { path, read, root, v3db } from "./native.js";

const EDITS: ((answer: Answer) => unknown)[] = [
  (a) => a.hits.push(...a.hits.splice(0, 1)),
  (a) => a.hits.pop(),
  (a) => a.hits.push({ id: "made up", payload: null }),
  (a) => a.hits.forEach((hit) => (hit.id += " ")),
  (a) => a.hits.forEach((hit) => (hit.payload = hit.payload === null ? "" : null)),
  (a) => a.hits.forEach((hit) => (hit.distance = (hit.distance ?? 0) + 2 ** 32)),
  (a) => (a.query = a.query.map((x) => -x - 1)),
  (a) => a.query.fill(1e300, 0, 1),
  (a) => a.query.pop(),
  (a) => (a.k = 0),
  (a) => (a.k = 1_000_000),
  (a) => (a.k = 2 ** 32 - 1),
  (a) => (a.k += 2 ** 32),
  (a) => (a.n_probe -= 1),
  (a) => (a.n_probe += 1),
  (a) => (a.manifest.scale *= 2),
  (a) => (a.manifest.root_mk = a.manifest.root_cb),
  (a) => (a.commitment = a.manifest.root_cb),
  (a) => (a.format = 3 - a.format),
  (a) => Reflect.deleteProperty(a, "hits"),
];

// The header, then places all along the proof.
function* damaged(proof: Uint8Array): Generator<Uint8Array> {
  const places = [0, 12, 13, 14, 15, 16, 40, proof.length - 1];
  for (let i = 1; i < 12; i++) places.push(Math.floor((proof.length * i) / 12));
  for (const place of places) yield proof.map((byte, i) => (i === place ? byte ^ 1 : byte));
  for (const length of [0, 20, proof.length - 1]) yield proof.subarray(0, length);
  yield Buffer.concat([proof, Buffer.of(0)]);
  yield Buffer.from(proof).fill(0xff, 64);
}

async function agreeOnEveryChange(text: string, proof: Uint8Array): Promise<void> {
  const { commitment } = JSON.parse(text) as Answer;
  assert.equal(await agreed(text, proof, commitment, "compact"), 0);
  for (const security of ["standard", "high"] as const) await agreed(text, proof, commitment, security);
  assert.equal(await agreed(text, proof, "0".repeat(64), "compact"), 1);
  for (const bytes of damaged(proof)) assert.equal(await agreed(text, bytes, commitment, "compact"), 1);
  for (const edit of EDITS) {
    const answer = JSON.parse(text) as Answer;
    edit(answer);
    assert.notEqual(await agreed(JSON.stringify(answer), proof, commitment, "compact"), 0, edit.toString());
  }
}

const compat = join(root, "tests/compat");
const stored = readdirSync(compat, { recursive: true, encoding: "utf8" }).filter((name) =>
  /^v[^/]*\/[^/]*\.proof$/.test(name),
);
assert.notEqual(stored.length, 0);
for (const name of stored) {
  test(`both verifiers agree on ${name} and every change to it`, async () => {
    const [answer = ""] = readFileSync(join(compat, name.replace(/proof$/, "json")), "utf8").split("\n");
    await agreeOnEveryChange(answer, readFileSync(join(compat, name)));
  });
}

test("the stored bundle is right", async () => {
  const key = readFileSync(join(compat, "v1/l2.pub"), "utf8");
  const { report } = await audit(readFileSync(join(compat, "v1/l2.bundle")), key, {
    security: "compact",
    earlierCheckpoint: readFileSync(join(compat, "v1/l2.checkpoint")),
  });
  assert.equal(report.verdict, "right");
});

test("compact proofs are accepted only on request, and parsed answers are welcome", async () => {
  const fresh = cases.right.bundle.replace(".json", ".answer");
  v3db(`prove ${fresh} --db main --security compact --out compact.proof`);
  const proof = new Uint8Array(readFileSync(path("compact.proof"))).buffer;
  const answer = JSON.parse(read(fresh)) as Answer;
  await assert.rejects(verify(answer, proof, pinned), RejectedError);
  assert.deepEqual(await verify(answer, proof, pinned, { security: "compact" }), {
    design: "multiset",
    security: "compact",
    answer,
  });
});

function u32(...values: number[]): string {
  return values.map((value) => (value >>> 0).toString(16).padStart(8, "0")).join("");
}

function commitmentOf(m: Manifest): string {
  const head = u32(m.format, m.dimension) + (m.metric === "l2" ? "00" : "01");
  const sizes = u32(Math.log2(m.scale), m.n_list, m.capacity, m.pq_m, m.pq_k, m.n_probe);
  const tail = (m.reveal_distances ? "01" : "00") + m.root_mk + m.root_cb;
  return createHash("sha256").update("v3db manifest").update(head + sizes + tail, "hex").digest("hex");
}

// Sizes are 32 bits wide in the module, and an operator can commit to any shape.
test("both verifiers agree on the largest shapes", async () => {
  const { answer, proof } = JSON.parse(read(cases.right.bundle)) as { answer: Answer; proof: string };
  assert.equal(commitmentOf(answer.manifest), pinned);
  for (let corner = 0; corner < 32; corner++) {
    const pick = (bit: number, small: number, large: number): number => ((corner >> bit) & 1 ? large : small);
    const dimension = pick(0, 256, 4096);
    const n_probe = pick(1, 1, 65536);
    const sizes = { n_list: pick(2, n_probe, 65536), capacity: pick(3, 4, 65536), pq_m: pick(4, 1, 256) };
    const manifest = { ...answer.manifest, ...sizes, dimension, n_probe, pq_k: 256 };
    const commitment = commitmentOf(manifest);
    const query = Array.from({ length: dimension }, () => 1);
    const text = JSON.stringify({ ...answer, manifest, commitment, query, n_probe });
    assert.equal(await agreed(text, Buffer.from(proof, "base64"), commitment, "standard"), 1);
  }
});
