// Builds dist/: the WebAssembly module, the package around it, and the page in one file.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** @param {string} program @param {string[]} args */
function run(program, ...args) {
  execFileSync(program, args, { stdio: "inherit" });
}

/** @param {string} text */
function allow(text) {
  return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
}

/** @param {string} entry */
async function bundled(entry) {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    format: "esm",
    target: "es2022",
    write: false,
  });
  return outputFiles.map((file) => file.text).join("");
}

run("cmake", "-S", "wasm", "-B", "build/wasm", "-G", "Ninja", "--log-level=WARNING");
run("cmake", "--build", "build/wasm", "-j", process.env["JOBS"] ?? String(availableParallelism()));

rmSync("dist", { recursive: true, force: true });
run("node_modules/.bin/tsc", "-p", "src");
const base64 = readFileSync("build/wasm/verifier.wasm", "base64");
writeFileSync("dist/binary.js", `export const base64 = "${base64}";\n`);

const script = await bundled("page/main.ts");
const style = await bundled("page/audit.css");
// The browser itself then refuses every request, any other script, and text assigned as markup.
const policy = [
  "default-src 'none'",
  `script-src ${allow(script)} 'wasm-unsafe-eval'`,
  `style-src ${allow(style)}`,
  "form-action 'none'",
  "base-uri 'none'",
  "require-trusted-types-for 'script'",
].join("; ");
/** @type {Record<string, string>} */
const parts = { script, style, policy };
// Spelled as a browser writes a document out, so that the page can work out its own hash.
const template = readFileSync("page/audit.html", "utf8")
  .replace(/<[a-z][^>]*>/g, (tag) => tag.replace(/\s+/g, " ").replace(" />", ">"))
  .replace(/\s*(<html|<head>|<\/html>)/g, "$1")
  .trimEnd();
writeFileSync("dist/audit.html", template.replace(/\{\{(\w+)\}\}/g, (_, name) => parts[name] ?? ""));
