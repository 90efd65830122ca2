// Checks again whenever an input changes, so the verdict on show is always of the inputs on show.
import type { Security } from "v3db-verifier";
import { judge } from "./check.js";
import type { Role } from "./check.js";
import { recordOf } from "./record.js";
import type { GivenFile } from "./record.js";
import { render } from "./view.js";

function byId<T extends HTMLElement>(id: string, kind: new () => T): T {
  const node = document.getElementById(id);
  if (!(node instanceof kind)) throw new Error(`the page has no #${id}`);
  return node;
}

const form = byId("inputs", HTMLFormElement);
const trust = byId("trust", HTMLTextAreaElement);
const security = byId("security", HTMLSelectElement);
const result = byId("result", HTMLElement);

// Each is the id of a file input.
const ROLES: Record<Role, string> = {
  bundle: "Bundle",
  copy: "Your copy",
  earlier: "Checkpoint",
  consistency: "Consistency proof",
  policy: "Policy",
};

// Lets the browser paint "Checking", and a typist finish, before the work starts.
const PAUSE_MS = 60;

let latest = 0;

function idle(title: string, text: string): HTMLElement[] {
  return render({ tone: "idle", title, summary: [text] });
}

async function outcome(): Promise<HTMLElement[]> {
  try {
    const files: Partial<Record<Role, ArrayBuffer>> = {};
    const given: GivenFile[] = [];
    for (const [id, role] of Object.entries(ROLES)) {
      const file = byId(id, HTMLInputElement).files?.[0];
      if (file)
        given.push({ role, name: file.name, content: (files[id as Role] = await file.arrayBuffer()) });
    }
    const { bundle } = files;
    // Keys and commitments have no white space, but mail and terminals wrap them.
    const inputs = {
      trust: trust.value.replace(/\s/g, ""),
      security: security.value as Security,
      nowMs: Date.now(),
    };
    if (!bundle)
      return idle("No verdict yet", "Give an audit bundle. If you have only the answer, give that.");
    if (!inputs.trust) return idle("No verdict yet", "Now give the operator's key or a commitment.");
    const screen = await judge({ ...inputs, files: { ...files, bundle } });
    return render(screen, recordOf(given, inputs.trust, inputs.security, inputs.nowMs));
  } catch (error) {
    const reason = error instanceof Error ? error.message : String(error);
    return render({ tone: "doubt", title: "Nothing was checked", summary: [`The reason: ${reason}.`] });
  }
}

async function refresh(): Promise<void> {
  const turn = ++latest;
  result.replaceChildren(...idle("Checking…", ""));
  result.ariaBusy = "true";
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  if (turn !== latest) return;
  const parts = await outcome();
  if (turn !== latest) return;
  result.replaceChildren(...parts);
  result.ariaBusy = "false";
}

for (const event of ["input", "reset"]) form.addEventListener(event, () => void refresh());

document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
document.addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  const onLabel = event.target instanceof Element ? event.target.closest("label")?.control : null;
  const one = new DataTransfer();
  one.items.add(file);
  (onLabel instanceof HTMLInputElement ? onLabel : byId("bundle", HTMLInputElement)).files = one.files;
  void refresh();
});

void refresh();
