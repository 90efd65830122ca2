// A file of each kind that format 2 has, in the scratch folder.
import { HOSTILE } from "./hostile.js";
import { buildLibrary, vector } from "./library.js";
import { v3db, write } from "./native.js";

export const QUESTION = "How much notice must we give to end the contract?";
export const key = buildLibrary("library");

function answer(row: number, filter: object, ...flags: string[]): string {
  const query = write("query.jsonl", JSON.stringify(vector(row)));
  return v3db(
    `search ${query} --db library -k 3 --json --nonce 5f0c2b7e91d4 --filter`,
    JSON.stringify(filter),
    ...flags,
  );
}

export const answers = {
  filtered: answer(10, { tenant: "acme", year: { $gte: 2020 } }, "--question", QUESTION),
  limited: answer(
    0,
    { $or: [{ tenant: HOSTILE }, { year: { $in: [1, 2] } }] },
    "--max-probe",
    "4",
    "--question",
    HOSTILE,
  ),
};

v3db(`prove ${write("answers.jsonl", Object.values(answers).join(""))} --all --db library --out batch.proof`);
for (const [name, text] of Object.entries(answers)) {
  v3db(`bundle ${write(`${name}.answer`, text)} batch.proof --db library --out ${name}.bundle`);
}
v3db("bundle filtered.answer batch.proof --db library --sealed --out sealed.bundle");
v3db("placement contract-10 --db library --out placement.bundle");
