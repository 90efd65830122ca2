import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { path, root, write } from "./native.js";

const js = join(root, "js");

function run(program: string, ...args: string[]): string {
  return execFileSync(program, args, { cwd: path("."), encoding: "utf8" }).trim();
}

test("the packed package has its types and runs outside the checkout", () => {
  const archive = run("npm", "pack", "--silent", js);
  mkdirSync(path("node_modules/v3db-verifier"), { recursive: true });
  run("tar", "-xzf", archive, "--strip-components=1", "-C", "node_modules/v3db-verifier");
  symlinkSync(join(js, "node_modules/@noble"), path("node_modules/@noble"));
  write(
    "user.mts",
    `import { audit, type Verdict } from "v3db-verifier";
     const key = "example.com/foo+530d903a+AekyeRrm56hApGFkyQR4ZCbV54Id2LKaANYcrnKv3U2k";
     const verdict: Verdict = (await audit("{}", key)).report.verdict;
     console.log(verdict);`,
  );
  run(join(js, "node_modules/.bin/tsc"), "--strict", "--module", "nodenext", "user.mts");
  assert.equal(run(process.execPath, "user.mjs"), "damaged");
});

test("the module can reach nothing but the Ed25519 equation", () => {
  const module = new WebAssembly.Module(readFileSync(join(js, "build/wasm/verifier.wasm")));
  assert.deepEqual(
    WebAssembly.Module.imports(module).map(({ name }) => name),
    ["ed25519_equation_holds"],
  );
});

test("the lock file ties no one to a registry", () => {
  assert.doesNotMatch(readFileSync(join(js, "package-lock.json"), "utf8"), /"resolved"/);
});
