// The checks that need no service.
import { checkOptions, jsonBytes, optionalBytes, toBytes } from "./arguments.js";
import { call, Session } from "./engine.js";
import type { Arguments } from "./engine.js";
import { InputError } from "./errors.js";
import type {
  Accepted,
  Answer,
  Audit,
  AuditOptions,
  Checkpoint,
  Comparison,
  Evidence,
  Input,
  VerifyOptions,
} from "./types.js";

const AUDIT_OPTIONS = [
  "security",
  "policy",
  "earlierCheckpoint",
  "consistencyProof",
  "answer",
  "receipt",
  "item",
  "cosigned",
  "nowMs",
] as const;

function trusting(commitment: string, options: VerifyOptions): Arguments {
  checkOptions(options, ["security"]);
  return { commitment: toBytes("the commitment", commitment), security: options.security ?? undefined };
}

/**
 * Resolves only if the answer's hits are exactly what the search returns on the snapshot behind
 * `commitment`, which must come from somewhere that you trust and not from the answer. The proof
 * may be of a batch that holds the answer.
 *
 * @throws RejectedError if the proof does not hold.
 * @throws InputError if the answer or commitment cannot be read.
 */
export async function verify(
  answer: Input | Answer,
  proof: Uint8Array | ArrayBuffer,
  commitment: string,
  options: VerifyOptions = {},
): Promise<Accepted> {
  const [accepted] = await verifyAll([answer], proof, commitment, options);
  return accepted as Accepted;
}

/** `verify` on each answer of one version. A proof that they share is checked once. */
export async function verifyAll(
  answers: readonly (Input | Answer)[],
  proof: Uint8Array | ArrayBuffer,
  commitment: string,
  options: VerifyOptions = {},
): Promise<Accepted[]> {
  if (!Array.isArray(answers) || answers.length === 0) {
    throw new InputError("the answers must be a list of at least one");
  }
  const common = { proof: toBytes("the proof", proof), ...trusting(commitment, options) };
  const session = await Session.open();
  return answers.map((answer: Input | Answer) =>
    session.call("verify", { answer: jsonBytes("the answer", answer), ...common }),
  );
}

/** `verify` on a bundle's answer and proof. Its signature and its log are not looked at. */
export async function verifyBundle(
  bundle: Input | object,
  commitment: string,
  options: VerifyOptions = {},
): Promise<Accepted> {
  return call("verify_bundle", { bundle: jsonBytes("the bundle", bundle), ...trusting(commitment, options) });
}

/**
 * Checks a bundle of any kind, or a signed answer or a receipt by itself, under the operator's
 * public key. It resolves whatever the file holds, so read `report.verdict`: only "right" is a pass.
 *
 * @throws InputError if the key or an option cannot be read.
 */
export async function audit(bundle: Input | object, key: string, options: AuditOptions = {}): Promise<Audit> {
  checkOptions(options, AUDIT_OPTIONS);
  return call("audit", {
    bundle: jsonBytes("the bundle", bundle),
    key: toBytes("the key", key),
    now_ms: options.nowMs ?? Date.now(),
    security: options.security ?? undefined,
    policy: optionalBytes("the policy", options.policy),
    checkpoint: optionalBytes("the earlier checkpoint", options.earlierCheckpoint),
    consistency: optionalBytes("the consistency proof", options.consistencyProof),
    answer: optionalBytes("the answer", options.answer),
    receipt: optionalBytes("the receipt", options.receipt),
    item: optionalBytes("the item", options.item),
    cosigned: optionalBytes("the cosigned checkpoints", options.cosigned),
  });
}

/** The same bundle without its query, question, filter values and hits. It gets the same verdict. */
export async function seal(bundle: Input | object): Promise<object> {
  return call("seal", { bundle: jsonBytes("the bundle", bundle) });
}

/** Checks again what an audit kept. It holds if `proves_fault` is true. */
export async function checkEvidence(evidence: Input | Evidence, key: string): Promise<Comparison> {
  return call("check_evidence", {
    evidence: jsonBytes("the evidence", evidence),
    key: toBytes("the key", key),
  });
}

/** @throws RejectedError unless `key` signed the note as a checkpoint of its own log. */
export async function openCheckpoint(note: Input, key: string): Promise<Checkpoint> {
  return call("open_checkpoint", {
    checkpoint: toBytes("the checkpoint", note),
    key: toBytes("the key", key),
  });
}
