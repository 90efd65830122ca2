// The JSON that v3db writes, with the same keys. Hashes are hexadecimal, and times are
// milliseconds since 1970.

/** A file's content. */
export type Input = string | Uint8Array | ArrayBuffer;

/** In rising order: 100 conjectured bits, 100 proven bits, 128 proven bits. */
export type Security = "compact" | "standard" | "high";

export type AttributeValue = string | number | boolean;
export type Attributes = Record<string, AttributeValue>;

export interface Condition {
  $eq?: AttributeValue;
  $ne?: AttributeValue;
  $in?: AttributeValue[];
  $nin?: AttributeValue[];
  $gt?: number;
  $gte?: number;
  $lt?: number;
  $lte?: number;
}

/** As in MongoDB: `{tenant: "acme", year: {$gte: 2020}}`. Only `$and` and `$or` take a list. */
export interface Filter {
  [attribute: string]: AttributeValue | Condition | Filter[];
}

export interface Manifest {
  format: number;
  dimension: number;
  metric: "l2" | "cosine" | "dot";
  scale: number;
  n_list: number;
  n_probe: number;
  capacity: number;
  pq_m: number;
  pq_k: number;
  reveal_distances: boolean;
  root_mk: string;
  root_cb: string;
  // The rest is of format 2.
  grids?: Record<"centroid" | "codeword" | "vector", { bits: number; step_log2: number }>;
  rerank?: number;
  min_matches?: number;
  attributes?: { name: string; type: "keyword" | "int" | "bool" }[];
}

export interface Hit {
  id: string;
  payload: string | null;
  /** Squared, in encoded units. Present only if the manifest reveals distances. */
  distance?: number;
  /** In place of the distance, under the metric "dot". */
  inner_product?: number;
  /** The same in the vectors' own units: the squared distance, 1 - cosine, or the inner product. */
  score?: number;
  attributes?: Attributes;
}

export interface Attestation {
  origin: string;
  version: number;
  time_ms: number;
  nonce?: string;
  signature: string;
  // The rest is of format 2.
  /** The request named no version. */
  latest?: boolean;
  /** The operator owes a proof to a challenge made until then. */
  prove_until_ms?: number;
  /** What the client said that its query stands for. */
  question?: string;
}

/** How far a filtered search went. */
export interface Widening {
  max_probe: number;
  probed: number;
  /** The limit stopped it with too few matches, so there may be more than it found. */
  limited: boolean;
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
  // The rest is of format 2.
  rerank?: number;
  filter?: Filter;
  widening?: Widening;
  salt?: string;
}

/** A signed answer without its query, question, filter values and hits. */
export interface SealedAnswer extends Pick<Answer, "commitment" | "manifest" | "k" | "n_probe" | "widening"> {
  rerank: number;
  filter_form?: string;
  seal: string;
  attestation: Attestation;
}

export interface Item {
  id: string;
  vector: ArrayLike<number>;
  payload?: string | null;
  attributes?: Attributes;
}

/** The item that a placement bundle is about. */
export interface Placement extends Item {
  version: number;
  commitment: string;
  manifest: Manifest;
}

/** The operator's signed statement that a version holds an item as it was written. */
export interface Receipt {
  format: number;
  type: "receipt";
  origin: string;
  version: number;
  commitment: string;
  time_ms: number;
  prove_until_ms: number;
  id: string;
  item_hash: string;
  signature: string;
}

/** What you demand beyond the operator's own promises. */
export interface Policy {
  /** Their public keys. */
  witnesses?: string[];
  /** How many of them must cosign. The default is a majority. */
  quorum?: number;
  max_witness_age_ms?: number;
  max_clock_skew_ms?: number;
  min_n_probe?: number;
  min_rerank?: number;
  min_version_lifetime_ms?: number;
  min_proof_window_ms?: number;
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
  policy?: Input | Policy | undefined;
  /** A checkpoint that the auditor kept. */
  earlierCheckpoint?: Input | undefined;
  /** Between that checkpoint and the bundle's. */
  consistencyProof?: Input | ConsistencyProof | undefined;
  /** The client's own copy. The verdict is then on it. It also opens a sealed bundle. */
  answer?: Input | Answer | undefined;
  /** For a placement bundle: the verdict is then on the item as it was written. */
  receipt?: Input | Receipt | undefined;
  /** Likewise, for an owner who kept the item and no receipt. */
  item?: Input | Item | undefined;
  /** Checkpoints that witnesses cosigned, besides the bundle's. */
  cosigned?: Input | Cosigned[] | undefined;
  /** The present time. The default is this machine's. */
  nowMs?: number | undefined;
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
  | "damaged"
  | "expired"
  | "contradicted"
  | "misdated"
  | "mismatched"
  | "against_policy"
  | "unwitnessed"
  | "unreachable";

export interface Finding {
  check:
    | "bundle"
    | "copy"
    | "receipt"
    | "request"
    | "signature"
    | "log"
    | "proof"
    | "current"
    | "time"
    | "policy"
    | "witnesses"
    | "history";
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

export interface Cosigned {
  note: string;
  consistency: ConsistencyProof | null;
}

/** Checkpoints or answers that no honest operator could all have signed. */
export interface Evidence {
  format: number;
  type: "evidence";
  first: string;
  second: string;
  consistency: ConsistencyProof | null;
  answers?: Answer[];
  inclusion?: object | null;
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
  /** Which answer of a batch a client refused. */
  row?: number;
}

export interface Audit {
  /** What `v3db audit --json` prints. */
  report: Report;
  /** What was judged, whatever the verdict. All three are null if the file is damaged. */
  answer: Answer | null;
  sealed: SealedAnswer | null;
  placement: Placement | null;
  /** The bundle's, to keep for the next audit if this one passed. */
  checkpoint: string | null;
}
