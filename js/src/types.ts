// The JSON that v3db writes, with the same keys. Hashes are hexadecimal, and times are
// milliseconds since 1970.

/** A file's content. */
export type Input = string | Uint8Array | ArrayBuffer;

/** In rising order: 100 conjectured bits, 100 proven bits, 128 proven bits. */
export type Security = "compact" | "standard" | "high";

export interface Manifest {
  format: number;
  dimension: number;
  metric: "l2" | "cosine";
  scale: number;
  n_list: number;
  n_probe: number;
  capacity: number;
  pq_m: number;
  pq_k: number;
  reveal_distances: boolean;
  root_mk: string;
  root_cb: string;
}

export interface Hit {
  id: string;
  payload: string | null;
  /** Squared, in encoded units. Present only if the manifest reveals distances. */
  distance?: number;
}

export interface Attestation {
  origin: string;
  version: number;
  time_ms: number;
  nonce?: string;
  signature: string;
}

export interface Answer {
  format: number;
  commitment: string;
  manifest: Manifest;
  query: number[];
  k: number;
  n_probe: number;
  hits: Hit[];
  attestation?: Attestation;
}

export interface VerifyOptions {
  /** The lowest level to accept. The default is "standard". */
  security?: Security | undefined;
}

export interface Accepted {
  design: "multiset" | "circuit-only";
  security: Security;
  /** The answer as the verifier read it. Its attestation was not checked. */
  answer: Answer;
}

export interface AuditOptions extends VerifyOptions {
  /** A checkpoint that the auditor kept. */
  earlierCheckpoint?: Input | undefined;
  /** Between that checkpoint and the bundle's. */
  consistencyProof?: Input | ConsistencyProof | undefined;
}

export type Verdict =
  | "right"
  | "wrong_or_unproved"
  | "not_signed"
  | "not_in_log"
  | "superseded"
  | "forked"
  | "rolled_back"
  | "incomplete"
  | "damaged";

export interface Finding {
  check: "bundle" | "signature" | "log" | "proof" | "current" | "history";
  outcome: "passed" | "failed" | "unknown";
  text: string;
}

export interface LogEntry {
  version: number;
  commitment: string;
  time_ms: number;
}

export interface Checkpoint {
  origin: string;
  size: number;
  root: string;
  time_ms: number;
}

export interface ConsistencyProof {
  format: number;
  type: "consistency_proof";
  from_size: number;
  to_size: number;
  from_root: string;
  hashes: string[];
}

/** Two checkpoints that no honest log could both have signed. */
export interface Evidence {
  format: number;
  type: "evidence";
  first: string;
  second: string;
  consistency: ConsistencyProof | null;
}

export interface Comparison {
  format: number;
  verdict: Verdict;
  /** True only if statements that the operator signed contradict each other. */
  proves_fault: boolean;
  summary: string;
  evidence: Evidence | null;
}

export interface Report extends Comparison {
  findings: Finding[];
  /** The answer's version and the one after it, where the log is proved to hold them. */
  entry: LogEntry | null;
  next_entry: LogEntry | null;
}

export interface Audit {
  /** What `v3db audit --json` prints. */
  report: Report;
  /** What the bundle claims, whatever the verdict. Null if the bundle is damaged. */
  answer: Answer | null;
}
