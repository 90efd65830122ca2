// Runs the check that the inputs call for, and puts its outcome into words.
import { audit, checkEvidence, InputError, RejectedError, verifyBundle } from "v3db-verifier";
import type { AuditOptions, Verdict } from "v3db-verifier";
import type { Screen } from "./view.js";

const HEADINGS: Record<Verdict, Pick<Screen, "tone" | "title">> = {
  right: { tone: "good", title: "Right" },
  wrong_or_unproved: { tone: "bad", title: "Wrong or unproved" },
  not_signed: { tone: "bad", title: "Not signed by this key" },
  not_in_log: { tone: "bad", title: "Not in the log" },
  superseded: { tone: "doubt", title: "Superseded version" },
  forked: { tone: "bad", title: "Forked history" },
  rolled_back: { tone: "bad", title: "Rolled-back history" },
  incomplete: { tone: "doubt", title: "Incomplete" },
  damaged: { tone: "bad", title: "Damaged bundle" },
};

const LIMITS_OF_A_PROOF = [
  "That the collection holds what the operator says it does, or that the payloads are true.",
  "That no nearer item exists. The search is approximate, and what is proved is that it ran as specified.",
  "That this is the query that you asked. Compare it with your own record.",
];

// A commitment has no "+", and a key always has.
function isKey(trust: string): boolean {
  return trust.includes("+");
}

// Only picks the check to run. The verifier reads the file again, strictly.
function isEvidence(file: ArrayBuffer): boolean {
  try {
    const value = JSON.parse(new TextDecoder().decode(file)) as { type?: unknown } | null;
    return value?.type === "evidence";
  } catch {
    return false;
  }
}

async function underKey(file: ArrayBuffer, key: string, options: AuditOptions): Promise<Screen> {
  const { report, answer } = await audit(file, key, options);
  if (!answer && isEvidence(file)) {
    const { verdict, proves_fault, summary } = await checkEvidence(file, key);
    if (proves_fault) return { ...HEADINGS[verdict], summary };
    return { tone: "doubt", title: "This evidence does not hold", summary };
  }
  const limits = [...LIMITS_OF_A_PROOF, "That the times are true. They are the operator's own."];
  if (options.earlierCheckpoint === undefined) {
    limits.push("That the operator shows everyone this log. Add a checkpoint that you kept.");
  }
  const { verdict, summary, findings, evidence } = report;
  return { ...HEADINGS[verdict], summary, findings, evidence, answer, ...(answer && { limits }) };
}

async function underCommitment(
  file: ArrayBuffer,
  commitment: string,
  options: AuditOptions,
): Promise<Screen> {
  if (options.earlierCheckpoint !== undefined || options.consistencyProof !== undefined) {
    throw new InputError("checking the history takes the operator's key, not a commitment");
  }
  try {
    const { answer, security } = await verifyBundle(file, commitment, options);
    const text = `It holds for your commitment, at the ${security} security level.`;
    return {
      tone: "good",
      title: "Proved for this commitment",
      summary: "The hits are exactly what the search returns on the data behind your commitment.",
      findings: [{ check: "proof", outcome: "passed", text }],
      answer,
      limits: [
        "That the operator gave this answer, or that the version is in its log or was the latest. Give the operator's key to check those.",
        ...LIMITS_OF_A_PROOF,
      ],
    };
  } catch (error) {
    if (!(error instanceof RejectedError)) throw error;
    return {
      ...HEADINGS.wrong_or_unproved,
      summary: "The bundle does not prove its answer for your commitment.",
      findings: [{ check: "proof", outcome: "failed", text: `Rejected: ${error.message}.` }],
    };
  }
}

export async function check(file: ArrayBuffer, trust: string, options: AuditOptions): Promise<Screen> {
  return isKey(trust) ? underKey(file, trust, options) : underCommitment(file, trust, options);
}
