// What only Node can offer.
import { randomUUID } from "node:crypto";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Store } from "./client-types.js";

/** Keeps each text in a file. After a crash, a file holds all of its old text or all of the new. */
export function folderStore(path: string): Store {
  const folder = resolve(path);
  return {
    get: (name) =>
      readFile(join(folder, name), "utf8").catch((error: NodeJS.ErrnoException) => {
        if (error.code !== "ENOENT") throw error;
        return undefined;
      }),
    async set(name, text) {
      const temporary = join(folder, `.${name}.${randomUUID()}`);
      await mkdir(folder, { recursive: true });
      try {
        await writeFile(temporary, text, { mode: 0o600, flush: true });
        await rename(temporary, join(folder, name));
      } finally {
        await rm(temporary, { force: true });
      }
    },
    delete: (name) => rm(join(folder, name), { force: true }),
  };
}
