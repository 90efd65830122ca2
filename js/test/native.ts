// The native program, which makes the tests' files and gives the verdicts to match.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { once } from "node:events";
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

/** Runs in the scratch folder. The command's words are separated by spaces; `more` may hold spaces. */
export function attempt(
  command: string,
  ...more: string[]
): { status: number | null; stdout: string; stderr: string } {
  const result = spawnSync(program, [...command.split(" "), ...more], { cwd: folder, encoding: "utf8" });
  if (result.error) throw result.error;
  return result;
}

export function v3db(command: string, ...more: string[]): string {
  const { status, stdout, stderr } = attempt(command, ...more);
  assert.equal(status, 0, `v3db ${command}: ${stderr}`);
  return stdout;
}

export interface Service {
  url: string;
  stop: () => Promise<unknown>;
}

export async function serve(flags: string): Promise<Service> {
  const words = `serve ${flags} --listen 127.0.0.1:0 --proof-priority normal --no-retrain --drain 0.1`;
  const child = spawn(program, words.split(" "), { cwd: folder, stdio: ["ignore", "pipe", "pipe"] });
  const exited = once(child, "exit");
  process.on("exit", () => child.kill());
  let output = "";
  const url = await new Promise<string>((resolve, reject) => {
    void exited.then(() => reject(new Error(output)));
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk) => {
        const found = /listening on (http:\/\/127\.0\.0\.1:\d+)\s/i.exec((output += String(chunk)));
        if (found?.[1]) resolve(found[1]);
      });
    }
  });
  return { url, stop: () => (child.kill(), exited) };
}
