// Runs the check that the inputs call for, and puts its outcome into words.
import { audit, checkEvidence, InputError, RejectedError, verifyBundle } from "v3db-verifier";
import type { Audit, AuditOptions, Security, Verdict } from "v3db-verifier";
import type { Screen } from "./view.js";

export type Role = "bundle" | "copy" | "earlier" | "consistency" | "policy";

export interface Inputs {
  files: { bundle: ArrayBuffer } & Partial<Record<Role, ArrayBuffer>>;
  trust: string;
  security: Security;
  nowMs: number;
}

type Heading = Pick<Screen, "tone" | "title">;

const HEADINGS: Record<Verdict, Heading> = {
  right: { tone: "good", title: "These are the results that the committed search gives" },
  wrong_or_unproved: { tone: "bad", title: "Wrong or unproved" },
  not_signed: { tone: "bad", title: "Not signed by this key" },
  not_in_log: { tone: "bad", title: "Not in the log" },
  superseded: { tone: "doubt", title: "Superseded version" },
  forked: { tone: "bad", title: "Forked history" },
  rolled_back: { tone: "bad", title: "Rolled-back history" },
  incomplete: { tone: "doubt", title: "Incomplete" },
  damaged: { tone: "bad", title: "Damaged bundle" },
  expired: { tone: "doubt", title: "No proof is owed any more" },
  contradicted: { tone: "bad", title: "The operator gave two different answers" },
  misdated: { tone: "bad", title: "A signed time is not the real one" },
  mismatched: { tone: "bad", title: "This is not about your copy" },
  against_policy: { tone: "bad", title: "Short of your policy" },
  unwitnessed: { tone: "doubt", title: "Not seen by enough witnesses" },
  unreachable: { tone: "doubt", title: "The operator could not be asked" },
};

const SEARCH_HOLDS =
  "The search ran by fixed rules on a collection that the operator had committed to, and so could no longer change. The operator did not add, leave out, change or move any result.";
const PLACEMENT_HOLDS =
  "A version in the operator's log holds the document exactly as it is shown below. It was not filed in a place where searches for it would miss it.";
const NOT_THE_CONTENT = "This says nothing about whether the documents are true or complete.";
const LIMITS_OF_CONTENT =
  "That the documents are true, or that the collection holds all that the operator says it does.";
const LIMITS_OF_A_SEARCH = [
  LIMITS_OF_CONTENT,
  "That no closer document exists. The search is approximate, and what is proved is that it followed its rules.",
];
const LIMITS_OF_A_PLACEMENT = [
  LIMITS_OF_CONTENT,
  "That a search will return this document, which others may outrank, or that later versions still hold it.",
];

// Only picks the check to run and the heading. The verifier reads the file again, strictly.
function peek(file: ArrayBuffer | undefined): { type?: unknown; hits?: unknown; vector?: unknown } {
  try {
    return (JSON.parse(new TextDecoder().decode(file)) as object | null) ?? {};
  } catch {
    return {};
  }
}

function wordsOf(
  { report, answer, sealed, placement }: Audit,
  isBare: boolean,
): Pick<Screen, keyof Heading | "summary"> {
  const { verdict, summary, proves_fault, findings } = report;
  if (verdict === "right" && placement) {
    return {
      tone: "good",
      title: "This document is stored where a search will look for it",
      summary: [PLACEMENT_HOLDS],
    };
  }
  if (verdict === "right") {
    const isMatched = findings.some(({ check }) => check === "copy");
    const title =
      sealed && !answer
        ? "The sealed results are those that the committed search gives"
        : HEADINGS.right.title;
    const signed = isMatched
      ? "The operator signed your copy of the answer, and the proof holds for it."
      : "The operator signed the answer.";
    return { tone: "good", title, summary: [`${signed} ${SEARCH_HOLDS}`, NOT_THE_CONTENT] };
  }
  if (isBare) return { tone: "doubt", title: "Signed, but not yet proved", summary: [summary] };
  return { ...HEADINGS[verdict], ...(proves_fault && { tone: "bad" }), summary: [summary] };
}

async function underKey({ files, trust, security, nowMs }: Inputs): Promise<Screen> {
  const { type, hits } = peek(files.bundle);
  if (type === "evidence") {
    const { verdict, proves_fault, summary } = await checkEvidence(files.bundle, trust);
    if (proves_fault) return { tone: "bad", title: HEADINGS[verdict].title, summary: [summary] };
    return { tone: "doubt", title: "This evidence does not hold", summary: [summary] };
  }
  const copy = peek(files.copy);
  const options: AuditOptions = {
    security,
    nowMs,
    policy: files.policy,
    earlierCheckpoint: files.earlier,
    consistencyProof: files.consistency,
    [copy.type === "receipt" ? "receipt" : copy.vector === undefined ? "answer" : "item"]: files.copy,
  };
  const audited = await audit(files.bundle, trust, options);
  const { report, answer, sealed, placement } = audited;
  const limits = [...(placement ? LIMITS_OF_A_PLACEMENT : LIMITS_OF_A_SEARCH)];
  if (!files.copy) {
    const own = placement
      ? "the document that was handed in. Add it, or its receipt,"
      : "the answer that the client received. Add that";
    limits.push(`That this is ${own} as your own copy.`);
  }
  if (report.findings.some(({ check, outcome }) => check === "witnesses" && outcome === "passed")) {
    limits.push("That the times are exact. They are the operator's own, and witnesses only bound them.");
  } else {
    limits.push(
      "That the times are true. They are the operator's own.",
      "That the operator shows everyone this log. Add a policy with witnesses.",
    );
  }
  // A proof that nobody has asked for yet has not failed.
  const isBare = report.verdict === "wrong_or_unproved" && (type === "receipt" || hits !== undefined);
  return {
    ...wordsOf(audited, isBare),
    findings: report.findings.map((each) =>
      isBare && each.check === "proof" ? { ...each, outcome: "unknown" } : each,
    ),
    evidence: report.evidence,
    answer,
    sealed,
    placement,
    ...((answer ?? sealed ?? placement) && { limits }),
  };
}

async function underCommitment({ files, trust, security }: Inputs): Promise<Screen> {
  if (Object.keys(files).length > 1) {
    throw new InputError(
      "checking a copy, the history or a policy takes the operator's key, not a commitment",
    );
  }
  if (peek(files.bundle).hits !== undefined) {
    throw new InputError(
      "this is an answer without a proof. Send it to the operator, and ask for its bundle",
    );
  }
  try {
    const accepted = await verifyBundle(files.bundle, trust, { security });
    const text = `It holds for your commitment, at the ${accepted.security} security level.`;
    return {
      tone: "good",
      title: "Proved for this commitment",
      summary: [SEARCH_HOLDS, NOT_THE_CONTENT],
      findings: [{ check: "proof", outcome: "passed", text }],
      answer: accepted.answer,
      limits: [
        "That the operator gave this answer, or that the version is in its log or was the latest. Give the operator's key to check those.",
        ...LIMITS_OF_A_SEARCH,
      ],
    };
  } catch (error) {
    if (!(error instanceof RejectedError)) throw error;
    return {
      ...HEADINGS.wrong_or_unproved,
      summary: ["The bundle does not prove its answer for your commitment."],
      findings: [{ check: "proof", outcome: "failed", text: `Rejected: ${error.message}.` }],
    };
  }
}

export async function judge(inputs: Inputs): Promise<Screen> {
  // A commitment has no "+", and a key always has.
  return inputs.trust.includes("+") ? underKey(inputs) : underCommitment(inputs);
}
