// What the page shows. Text reaches the document only as text nodes, never as markup.
import type { Answer, Evidence, Finding } from "v3db-verifier";

export interface Screen {
  tone: "good" | "bad" | "doubt" | "idle";
  title: string;
  summary: string;
  findings?: Finding[];
  /** What this kind of check leaves open even when it passes. */
  limits?: string[];
  answer?: Answer | null;
  evidence?: Evidence | null;
}

const MAX_HITS = 1000;
const MAX_CHARACTERS = 20_000;

const CHECKS: Record<Finding["check"], string> = {
  bundle: "Bundle",
  signature: "Signature",
  log: "In the log",
  proof: "Proof",
  current: "Latest",
  history: "History",
};

const OUTCOMES: Record<Finding["outcome"], string> = {
  passed: "✓ Passed",
  failed: "✗ Failed",
  unknown: "? Unknown",
};

// Controls other than line ends and tabs, and characters that hide or reorder their neighbours.
// The joiners stay, since emoji and several scripts need them.
const INVISIBLE = /((?![\n\t\u200c\u200d]|\r\n)[\p{Cc}\p{Cf}])/u;

type Child = Node | string;

function tag<K extends keyof HTMLElementTagNameMap>(
  name: K,
  children: Child | Child[],
  className = "",
): HTMLElementTagNameMap[K] {
  const node = document.createElement(name);
  if (className) node.className = className;
  for (const child of [children].flat()) node.append(child);
  return node;
}

function section(title: string, ...children: Child[]): HTMLElement {
  return tag("section", [tag("h3", title), ...children]);
}

function quoted(text: string): HTMLElement {
  const parts = text
    .slice(0, MAX_CHARACTERS)
    .split(INVISIBLE)
    .map((part, index) => {
      if (index % 2 === 0) return part;
      const code = (part.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
      return tag("mark", `U+${code}`);
    });
  if (text.length > MAX_CHARACTERS) parts.push(tag("mark", "… the rest is in the bundle"));
  return tag("div", parts, "quoted");
}

function verdictOf(screen: Screen): HTMLElement {
  const box = tag("section", [tag("h2", screen.title), tag("p", prose(screen.summary))], screen.tone);
  box.id = "verdict";
  if (screen.evidence) {
    const link = tag("a", "Save the evidence");
    link.href = `data:application/json,${encodeURIComponent(JSON.stringify(screen.evidence))}`;
    link.download = "evidence.json";
    box.append(link);
  }
  return box;
}

// Keeps each time on one line.
function prose(text: string): Child[] {
  return text
    .split(/(\d{4}-\d\d-\d\dT[\d:.]+Z)/)
    .map((part, index) => (index % 2 === 0 ? part : tag("time", part)));
}

function findingsOf(findings: Finding[]): HTMLElement {
  const rows = findings.map(({ check, outcome, text }) =>
    tag(
      "tr",
      [tag("th", CHECKS[check]), tag("td", OUTCOMES[outcome], "outcome"), tag("td", prose(text))],
      outcome,
    ),
  );
  const table = tag("table", tag("tbody", rows));
  table.id = "findings";
  return section("What was checked", table);
}

function hitsOf(answer: Answer): Child[] {
  if (answer.hits.length === 0) return [tag("p", "There are no hits.", "note")];
  const titles = ["Rank", "Id", "Payload"];
  if (answer.manifest.reveal_distances) titles.push("Distance");
  const rows = answer.hits.slice(0, MAX_HITS).map((hit, index) => {
    const cells: Child[] = [
      String(index + 1),
      quoted(hit.id),
      hit.payload === null ? tag("span", "none", "note") : quoted(hit.payload),
    ];
    if (answer.manifest.reveal_distances) cells.push(String(hit.distance ?? ""));
    return tag("tr", cells.map((cell) => tag("td", cell)));
  });
  const head = tag("thead", tag("tr", titles.map((title) => tag("th", title))));
  const table = tag("table", [head, tag("tbody", rows)]);
  table.id = "hits";
  if (answer.hits.length <= MAX_HITS) return [table];
  return [table, tag("p", `These are the first ${MAX_HITS} of ${answer.hits.length} hits.`, "note")];
}

function answerOf(answer: Answer, findings: Finding[]): HTMLElement {
  const passed = (check: Finding["check"]): boolean =>
    findings.some((finding) => finding.check === check && finding.outcome === "passed");
  const { attestation, manifest, query } = answer;
  const facts: [string, Child][] = [];
  if (attestation) {
    const caveat = passed("log") ? "" : " (claimed, not shown to be in the log)";
    facts.push(["Version", `${attestation.version}${caveat}`]);
  }
  if (attestation?.nonce !== undefined && passed("signature")) {
    facts.push(["Nonce", quoted(attestation.nonce)]);
  }
  const summary = tag("summary", `${query.length} numbers`);
  facts.push(
    ["Commitment", quoted(answer.commitment)],
    ["Search", `top ${answer.k} by ${manifest.metric}, in ${answer.n_probe} of ${manifest.n_list} lists`],
    ["Query", tag("details", [summary, quoted(query.join(", "))])],
  );
  return section(
    passed("proof") ? "The proved answer" : "What the bundle claims (not proved)",
    tag("dl", facts.flatMap(([name, value]) => [tag("dt", name), tag("dd", value)])),
    ...hitsOf(answer),
  );
}

export function render(screen: Screen): HTMLElement[] {
  const parts = [verdictOf(screen)];
  if (screen.findings) parts.push(findingsOf(screen.findings));
  if (screen.answer) parts.push(answerOf(screen.answer, screen.findings ?? []));
  if (screen.limits) {
    const items = screen.limits.map((limit) => tag("li", limit));
    parts.push(section("What this does not show", tag("ul", items)));
  }
  return parts;
}
