// Times verify() in this process, and the native program on the same files.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { verify } from "v3db-verifier";

const [answerFile, proofFile] = process.argv.slice(2);
if (!answerFile || !proofFile) {
  console.error("usage: node js/scripts/bench.js ANSWER PROOF");
  process.exit(2);
}
const program = fileURLToPath(new URL("../../build/v3db", import.meta.url));
const answer = readFileSync(answerFile, "utf8");
const proof = readFileSync(proofFile);
/** @type {{commitment: string}} */
const { commitment } = JSON.parse(answer);

/** @param {string} name @param {number} runs @param {() => unknown} work */
async function report(name, runs, work) {
  const times = [];
  for (let i = 0; i < runs; i++) {
    const start = performance.now();
    await work();
    times.push(performance.now() - start);
  }
  times.sort((a, b) => a - b);
  console.log(`${name}: ${times[runs >> 1]?.toFixed(1)} ms`);
}

await report("WebAssembly, first call with compiling", 1, () => verify(answer, proof, commitment));
await report("WebAssembly, median of 21", 21, () => verify(answer, proof, commitment));
await report("v3db verify as a process, median of 21", 21, () =>
  execFileSync(program, ["verify", answerFile, proofFile, "--commitment", commitment]),
);
