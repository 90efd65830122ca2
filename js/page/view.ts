// A verdict and its report.
import { toJson } from "v3db-verifier";
import type { Evidence, Finding } from "v3db-verifier";
import { prose, section, tag, withId } from "./dom.js";
import { save, saveReport } from "./record.js";
import { subjectOf } from "./subject.js";
import type { Subject } from "./subject.js";

export interface Screen extends Subject {
  tone: "good" | "bad" | "doubt" | "idle";
  title: string;
  /** Paragraphs. */
  summary: string[];
  findings?: Finding[];
  /** What this kind of check leaves open even when it passes. */
  limits?: string[];
  evidence?: Evidence | null;
}

const LIMITED =
  "The search stopped at the request's limit with too few matches. The collection may hold more documents that meet the filter.";

const CHECKS: Record<Finding["check"], string> = {
  bundle: "Bundle",
  copy: "Your copy",
  receipt: "Your receipt",
  request: "Request",
  signature: "Signature",
  log: "In the log",
  proof: "Proof",
  current: "Latest",
  time: "Times",
  policy: "Your policy",
  witnesses: "Witnesses",
  history: "History",
};

const OUTCOMES: Record<Finding["outcome"], string> = {
  passed: "✓ Passed",
  failed: "✗ Failed",
  unknown: "? Unknown",
};

function button(label: string, act: () => void): HTMLElement {
  const node = tag("button", label);
  node.addEventListener("click", act);
  return node;
}

function actionsOf({ evidence }: Screen): HTMLElement {
  const buttons = [button("Print the report", () => print()), button("Save the report", saveReport)];
  if (evidence)
    buttons.unshift(
      button("Save the evidence", () => save("evidence.json", "application/json", toJson(evidence))),
    );
  return tag("div", buttons, "actions");
}

function findingsOf(findings: Finding[]): HTMLElement {
  const rows = findings.map(({ check, outcome, text }) =>
    tag(
      "tr",
      [tag("th", CHECKS[check]), tag("td", OUTCOMES[outcome], "outcome"), tag("td", prose(text))],
      outcome,
    ),
  );
  return section("What was checked", withId("findings", tag("table", tag("tbody", rows))));
}

/** There is a `record` once something was checked. */
export function render(screen: Screen, record?: HTMLElement): HTMLElement[] {
  const { title, summary, tone, findings, limits } = screen;
  const verdict = tag("section", [tag("h2", title), ...summary.map((text) => tag("p", prose(text)))], tone);
  if ((screen.answer ?? screen.sealed)?.widening?.limited) verdict.append(tag("p", LIMITED, "warning"));
  if (record) verdict.append(actionsOf(screen));
  const parts = [withId("verdict", verdict)];
  if (findings) parts.push(findingsOf(findings), ...subjectOf(screen, findings));
  if (limits)
    parts.push(
      section(
        "What this does not show",
        tag(
          "ul",
          limits.map((limit) => tag("li", limit)),
        ),
      ),
    );
  return record ? [...parts, record] : parts;
}
