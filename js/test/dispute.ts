// An operator's history in format 1, honest and otherwise, with a bundle for every verdict.
import { cpSync } from "node:fs";
import type { Answer, Verdict } from "v3db-verifier";
import { HOSTILE } from "./hostile.js";
import { path, read, v3db, write } from "./native.js";

export interface Case {
  verdict: Verdict;
  /** Names of files in the scratch folder. */
  bundle: string;
  earlier?: string;
  consistency?: string;
}

interface Bundle {
  answer: Answer;
  inclusion: { hashes: string[] };
  next: unknown;
  proof: string;
}

function vectors(name: string, count: number): string {
  const dimension = 8;
  const bytes = Buffer.alloc(count * 4 * (dimension + 1));
  for (let i = 0; i < bytes.length / 4; i++) {
    if (i % (dimension + 1) === 0) bytes.writeInt32LE(dimension, 4 * i);
    else bytes.writeFloatLE(Math.sin(i * i), 4 * i);
  }
  return write(`${name}.fvecs`, bytes);
}

function bundle(name: string, db: string, flags = ""): string {
  v3db(`search query.fvecs --db ${db} -k 3 --nonce <i>7</i> --out ${name}.answer${flags}`);
  v3db(`bundle ${name}.answer --db ${db} --out ${name}.json`);
  return `${name}.json`;
}

function publish(db: string, id: number): string {
  v3db(`update --db ${db} --delete ${write("ids.txt", `<b>${id}</b>\n`)}`);
  return write(`${db}-${id}.note`, v3db(`log --db ${db} --checkpoint`));
}

function edited(name: string, from: string, edit: (bundle: Bundle) => unknown): string {
  const parsed = JSON.parse(read(from)) as Bundle;
  edit(parsed);
  return write(`${name}.json`, JSON.stringify(parsed, null, 2));
}

const items = Array.from({ length: 200 }, (_, row) =>
  JSON.stringify({ id: `<b>${row}</b>`, payload: `${HOSTILE} \u202e😀` }),
);
const corpus = `${vectors("corpus", items.length)} --payloads ${write("items.jsonl", items.join("\n"))}`;
vectors("query", 1);
for (const db of ["main", "stranger"]) {
  v3db(`build ${corpus} --db ${db} --origin example.com/shop --metric cosine --n-list 4 --pq-k 16 --index-format 1`);
}

export const key = v3db("key --db main").trim();
export const { commitment } = JSON.parse(v3db("info --db main --json")) as { commitment: string };

const first = bundle("first", "main");
const note1 = write("first.note", v3db("log --db main --checkpoint"));
cpSync(path("main"), path("backup"), { recursive: true });
const note2 = publish("main", 1);
const restored = bundle("restored", "backup");
const otherNote2 = publish("backup", 9);
publish("main", 2);
publish("main", 3);
const fourth = bundle("fourth", "main");
const old = bundle("old", "main", " --at 1");
const from2 = write("from2.json", v3db("log --db main --consistency 2"));
const { proof: firstProof } = JSON.parse(read(first)) as Bundle;

export const cases = {
  right: { verdict: "right", bundle: first },
  respelled: { verdict: "right", bundle: edited("respelled", first, () => null) },
  extended: { verdict: "right", bundle: fourth, earlier: note2, consistency: from2 },
  implied: { verdict: "superseded", bundle: old, earlier: note1 },
  superseded: { verdict: "superseded", bundle: old },
  hidden: { verdict: "incomplete", bundle: edited("hidden", old, (b) => (b.next = null)) },
  unlinked: { verdict: "incomplete", bundle: fourth, earlier: note2 },
  forked: { verdict: "forked", bundle: fourth, earlier: otherNote2, consistency: from2 },
  rolledBack: { verdict: "rolled_back", bundle: restored, earlier: note2 },
  stranger: { verdict: "not_signed", bundle: bundle("stranger", "stranger") },
  doctored: { verdict: "not_signed", bundle: edited("doctored", first, (b) => b.answer.hits.pop()) },
  unlogged: { verdict: "not_in_log", bundle: edited("unlogged", fourth, (b) => b.inclusion.hashes.pop()) },
  unproved: { verdict: "wrong_or_unproved", bundle: edited("unproved", fourth, (b) => (b.proof = firstProof)) },
  truncated: { verdict: "damaged", bundle: write("truncated.json", read(first).slice(0, 999)) },
  notUtf8: { verdict: "damaged", bundle: write("binary.json", Buffer.from('{"\xff":1}', "latin1")) },
} satisfies Record<string, Case>;
