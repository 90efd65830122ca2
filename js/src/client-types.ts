import type { Filter, Input, Manifest, Policy, Receipt, Report, Security } from "./types.js";

/** Where a client keeps texts by name. A `Map` is one, and "v3db-verifier/node" has `folderStore`. */
export interface Store {
  get(name: string): string | null | undefined | Promise<string | null | undefined>;
  set(name: string, text: string): unknown;
  delete(name: string): unknown;
}

export interface ClientOptions {
  apiKey?: string | undefined;
  /** The chance that an answer is audited, from 0 (the default) to 1. */
  auditFraction?: number | undefined;
  /** Audit after the search has returned. `waitForAudits` throws what failed. */
  auditInBackground?: boolean | undefined;
  /** Is told of each such failure at once. The default is `console.error`. */
  onAuditFailure?: ((error: Error) => unknown) | undefined;
  /** The lowest level of proof to accept. The default is "standard". */
  security?: Security | undefined;
  policy?: Input | Policy | undefined;
  /**
   * Carries the log's state from one run to the next, and holds each answer from before it is
   * challenged until it has passed. One store serves one client.
   */
  store?: Store | undefined;
  /** For one request. The default is a minute. */
  timeoutMs?: number | undefined;
  /** For a proof. The default is ten minutes. */
  proofTimeoutMs?: number | undefined;
  /** The default is 256 MiB. */
  maxResponseBytes?: number | undefined;
  /** In place of the global one, such as to trust a private certificate authority. */
  fetch?: typeof fetch | undefined;
}

export interface SearchOptions {
  /** The default is 10. */
  k?: number | undefined;
  nProbe?: number | undefined;
  version?: number | undefined;
  filter?: Filter | undefined;
  rerank?: number | undefined;
  maxProbe?: number | undefined;
  /** What the query stands for. It is signed with the answer, as your own claim. */
  question?: string | undefined;
}

export interface Sizes {
  nList?: number | undefined;
  nProbe?: number | undefined;
  capacity?: number | undefined;
  pqM?: number | undefined;
  pqK?: number | undefined;
}

/** The version that a write published. Only its number and commitment are checked. */
export interface Written {
  version: number;
  commitment: string;
  manifest: Manifest;
  count: number;
  added: number;
  replaced: number;
  deleted: number;
  trained: boolean;
  warnings: string[];
  /** If they were asked for. They are checked. */
  receipts?: Receipt[];
}

export interface Audited {
  report: Report;
  /** For anyone to check again, with `audit` or on the page. */
  bundle: string;
}
