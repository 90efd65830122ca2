// v3db's verifier. Every check runs in the C++ library, compiled to WebAssembly.
import { call, toBytes } from "./engine.js";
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

export { InputError, RejectedError } from "./errors.js";
export type * from "./types.js";

// Parsed JSON is welcome wherever its text is.
function jsonBytes(name: string, value: Input | object): Uint8Array {
  const isParsed = Object.prototype.toString.call(value) === "[object Object]";
  return toBytes(name, isParsed ? JSON.stringify(value) : (value as Input));
}

function securityBytes(options: VerifyOptions): Uint8Array {
  return toBytes("the security level", options.security ?? "standard");
}

/**
 * Resolves only if the answer's hits are exactly what the search returns on the snapshot behind
 * `commitment`, which must come from somewhere that you trust and not from the answer.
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
  return call("verify", [
    jsonBytes("the answer", answer),
    toBytes("the proof", proof),
    toBytes("the commitment", commitment),
    securityBytes(options),
  ]);
}

/** `verify` on a bundle's answer and proof. Its signature and its log are not looked at. */
export async function verifyBundle(
  bundle: Input | object,
  commitment: string,
  options: VerifyOptions = {},
): Promise<Accepted> {
  return call("verify_bundle", [
    jsonBytes("the bundle", bundle),
    toBytes("the commitment", commitment),
    securityBytes(options),
  ]);
}

/**
 * Checks a bundle under the operator's public key. It resolves whatever the bundle holds, so read
 * `report.verdict`: only "right" is a pass.
 *
 * @throws InputError if the key or an option cannot be read.
 */
export async function audit(
  bundle: Input | object,
  key: string,
  options: AuditOptions = {},
): Promise<Audit> {
  const { earlierCheckpoint: earlier, consistencyProof: proof } = options;
  return call("audit", [
    jsonBytes("the bundle", bundle),
    toBytes("the key", key),
    securityBytes(options),
    earlier === undefined ? undefined : toBytes("the earlier checkpoint", earlier),
    proof === undefined ? undefined : jsonBytes("the consistency proof", proof),
  ]);
}

/** Checks again what an audit kept. It holds if `proves_fault` is true. */
export async function checkEvidence(evidence: Input | Evidence, key: string): Promise<Comparison> {
  return call("check_evidence", [jsonBytes("the evidence", evidence), toBytes("the key", key)]);
}

/** @throws RejectedError unless `key` signed the note as a checkpoint of its own log. */
export async function openCheckpoint(note: Input, key: string): Promise<Checkpoint> {
  return call("open_checkpoint", [toBytes("the checkpoint", note), toBytes("the key", key)]);
}
