import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { path, read, root, v3db, write } from "./native.js";

const js = join(root, "js");

function run(program: string, ...args: string[]): string {
  return execFileSync(program, args, { cwd: path("."), encoding: "utf8" }).trim();
}

test("a program written against any release compiles and runs with the packed package", () => {
  const archive = run("npm", "pack", "--silent", js);
  mkdirSync(path("node_modules/v3db-verifier"), { recursive: true });
  run("tar", "-xzf", archive, "--strip-components=1", "-C", "node_modules/v3db-verifier");
  symlinkSync(join(js, "node_modules/@noble"), path("node_modules/@noble"));
  const releases = join(root, "tests/compat/releases");
  for (const release of readdirSync(releases)) {
    write("user.mts", readFileSync(join(releases, release, "javascript.mts")));
    run(join(js, "node_modules/.bin/tsc"), "--strict", "--module", "nodenext", "user.mts");
    assert.equal(run(process.execPath, "user.mjs"), "damaged");
  }
  const store = `import { folderStore } from "v3db-verifier/node"; console.log(await folderStore(".").get("none"));`;
  assert.equal(run(process.execPath, write("store.mjs", store)), "undefined");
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

test("the program writes this very page, which holds nothing of where it was built", () => {
  const page = readFileSync(join(js, "dist/audit.html"), "utf8");
  assert.equal(
    v3db("page --out audit.html"),
    `${createHash("sha256").update(page).digest("hex")}  audit.html\n`,
  );
  assert.ok(read("audit.html") === page);
  assert.ok(!page.includes(js) && !readFileSync(join(js, "build/wasm/verifier.wasm")).includes(root));
});
