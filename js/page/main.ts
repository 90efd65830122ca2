// Checks again whenever an input changes, so the verdict on show is always of the inputs on show.
import type { Security } from "v3db-verifier";
import { check } from "./check.js";
import { render } from "./view.js";
import type { Screen } from "./view.js";

function byId<T extends HTMLElement>(id: string, kind: new () => T): T {
  const node = document.getElementById(id);
  if (!(node instanceof kind)) throw new Error(`the page has no #${id}`);
  return node;
}

const form = byId("inputs", HTMLFormElement);
const bundle = byId("bundle", HTMLInputElement);
const trust = byId("trust", HTMLTextAreaElement);
const earlier = byId("earlier", HTMLInputElement);
const consistency = byId("consistency", HTMLInputElement);
const security = byId("security", HTMLSelectElement);
const result = byId("result", HTMLElement);

// Lets the browser paint "Checking", and a typist finish, before the work starts.
const PAUSE_MS = 60;

let latest = 0;

function show(screen: Screen): void {
  result.replaceChildren(...render(screen));
}

async function contentOf(input: HTMLInputElement): Promise<ArrayBuffer | undefined> {
  return input.files?.[0]?.arrayBuffer();
}

async function outcome(): Promise<Screen> {
  try {
    const file = await contentOf(bundle);
    // Keys and commitments have no white space, but mail and terminals wrap them.
    const trusted = trust.value.replace(/\s/g, "");
    if (!file || !trusted) {
      const summary = file ? "Now give the operator's key or a commitment." : "Give an audit bundle.";
      return { tone: "idle", title: "No verdict yet", summary };
    }
    return await check(file, trusted, {
      security: security.value as Security,
      earlierCheckpoint: await contentOf(earlier),
      consistencyProof: await contentOf(consistency),
    });
  } catch (error) {
    const reason = error instanceof Error ? error.message : String(error);
    return { tone: "doubt", title: "Nothing was checked", summary: `The reason: ${reason}.` };
  }
}

async function refresh(): Promise<void> {
  const turn = ++latest;
  show({ tone: "idle", title: "Checking…", summary: "" });
  result.ariaBusy = "true";
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  if (turn !== latest) return;
  const screen = await outcome();
  if (turn !== latest) return;
  show(screen);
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
  ([earlier, consistency].find((input) => input === onLabel) ?? bundle).files = one.files;
  void refresh();
});

void refresh();
