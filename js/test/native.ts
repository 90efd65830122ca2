// The native program, which makes the tests' files and gives the verdicts to match.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../../..", import.meta.url));
const program = process.env["V3DB"] ?? join(root, "build/v3db");

const folder = mkdtempSync(join(tmpdir(), "v3db-js-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

export function path(name: string): string {
  return join(folder, name);
}

export function read(name: string): string {
  return readFileSync(path(name), "utf8");
}

export function write(name: string, content: string | Uint8Array): string {
  writeFileSync(path(name), content);
  return name;
}

/** Runs in the scratch folder. The command's words are separated by spaces. */
export function attempt(command: string): { status: number | null; stdout: string; stderr: string } {
  const result = spawnSync(program, command.split(" "), { cwd: folder, encoding: "utf8" });
  if (result.error) throw result.error;
  return result;
}

export function v3db(command: string): string {
  const { status, stdout, stderr } = attempt(command);
  assert.equal(status, 0, `v3db ${command}: ${stderr}`);
  return stdout;
}
