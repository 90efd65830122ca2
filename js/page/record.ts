// The record of a check: what went in, by its hash, and the ways to keep the report.
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { facts, quoted, section, tag, time, withId } from "./dom.js";
import type { Fact } from "./dom.js";

export interface GivenFile {
  role: string;
  name: string;
  content: ArrayBuffer;
}

// Before anything has changed the document. The build spells the file as a browser writes it out.
const PAGE_HASH = hashOf(new TextEncoder().encode(`<!doctype html>${document.documentElement.outerHTML}`));

function hashOf(bytes: Uint8Array): string {
  return bytesToHex(sha256(bytes));
}

export function recordOf(files: GivenFile[], trust: string, security: string, nowMs: number): HTMLElement {
  const list: Fact[] = [
    ["Checked", time(nowMs), "By this computer's clock."],
    [
      "Trusted",
      quoted(trust, "code"),
      "The key or commitment that you gave. The verdict is only as good as its source.",
    ],
    ["Lowest security", security],
    ...files.map(({ role, name, content }): Fact => {
      const hash = tag("div", hashOf(new Uint8Array(content)), "code");
      return [
        role,
        [
          quoted(name, "word"),
          ` ${content.byteLength.toLocaleString("en")} bytes, with the SHA-256 hash`,
          hash,
        ],
      ];
    }),
    [
      "This page",
      tag("div", PAGE_HASH, "code"),
      "A SHA-256 hash identifies a file exactly. The page works this one out itself, so also hash its file, and compare that with the page of someone whom you trust.",
    ],
  ];
  return withId("record", section("Record of this check", facts(list)));
}

export function save(name: string, type: string, text: string): void {
  const link = Object.assign(tag("a", []), {
    download: name,
    href: URL.createObjectURL(new Blob([text], { type })),
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** The report alone, in one file that runs no script and loads nothing. */
export function saveReport(): void {
  const copy = document.documentElement.cloneNode(true) as HTMLElement;
  for (const node of copy.querySelectorAll("script, form, header p, .actions")) node.remove();
  copy.querySelector("main")?.classList.add("saved");
  save("v3db-report.html", "text/html", `<!doctype html>${copy.outerHTML}`);
}
