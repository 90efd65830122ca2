import { bytesToHex, randomBytes } from "@noble/hashes/utils.js";
import {
  checkOptions,
  isRecord,
  jsonBytes,
  MAX_INPUT_BYTES,
  optionalBytes,
  toBytes,
  toJson,
} from "./arguments.js";
import { BackgroundAudits } from "./background.js";
import { Challenge } from "./challenger.js";
import type { ChallengeContext } from "./challenger.js";
import { Checks, rejection } from "./checks.js";
import type { Audited, ClientOptions, SearchOptions, Sizes, Written } from "./client-types.js";
import type { Arguments } from "./engine.js";
import { InputError, ServiceError, UnprovedError } from "./errors.js";
import { objectOf, textOf, Transport } from "./transport.js";
import type { Answer, AttributeValue, Checkpoint, Filter, Input, Item, Receipt, Report } from "./types.js";
import { audit as auditFile } from "./verify.js";

const CLIENT_OPTIONS = [
  "apiKey",
  "auditFraction",
  "auditInBackground",
  "onAuditFailure",
  "security",
  "policy",
  "store",
  "timeoutMs",
  "proofTimeoutMs",
  "maxResponseBytes",
  "fetch",
] as const;
const SEARCH_OPTIONS = ["k", "nProbe", "version", "filter", "rerank", "maxProbe", "question"] as const;
// Timers take 32-bit numbers.
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

function wholeUpTo(name: string, value: number, most: number): number {
  if (Number.isInteger(value) && value >= 1 && value <= most) return value;
  throw new InputError(`${name} must be a whole number from 1 to ${most}`);
}

// From 0 to just below 1, from a source that the operator cannot predict.
function draw(): number {
  return (crypto.getRandomValues(new Uint32Array(1))[0] ?? 0) / 2 ** 32;
}

// The service spells nProbe as n_probe.
function members<T extends object>(
  options: T,
  known: readonly (keyof T & string)[],
): Record<string, unknown> {
  checkOptions(options, known);
  return Object.fromEntries(
    known.map((key) => [key.replace(/[A-Z]/g, (c) => `_${c.toLowerCase()}`), options[key]]),
  );
}

/**
 * A client of `v3db serve` that trusts nothing but the operator's public key.
 *
 * Every answer that it returns is signed by that key, is for the very request that was made, and is
 * of a version in a log that extends all that the client has seen. Only an audit shows that the
 * hits are the search's. A failed check throws RejectedError, and a failed request ServiceError.
 */
export class Client {
  readonly #key: string;
  readonly #auditFraction: number;
  readonly #context: ChallengeContext;
  readonly #background: BackgroundAudits | undefined;

  /** Makes no request yet. Get `publicKey` from a source that you trust, not from the service. */
  constructor(url: string | URL, publicKey: string, options: ClientOptions = {}) {
    checkOptions(options, CLIENT_OPTIONS);
    const { auditFraction = 0, auditInBackground, onAuditFailure, security = "standard", store } = options;
    if (typeof auditFraction !== "number" || !(auditFraction >= 0 && auditFraction <= 1)) {
      throw new InputError("auditFraction must be a number from 0 to 1");
    }
    if (auditInBackground && auditFraction === 0) {
      throw new InputError("auditInBackground needs an auditFraction: 1 audits every answer");
    }
    if (onAuditFailure && !auditInBackground) throw new InputError("onAuditFailure needs auditInBackground");
    const transport = new Transport(url, {
      apiKey: options.apiKey,
      timeoutMs: wholeUpTo("timeoutMs", options.timeoutMs ?? 60_000, MAX_TIMEOUT_MS),
      maxResponseBytes: wholeUpTo("maxResponseBytes", options.maxResponseBytes ?? 256 << 20, MAX_INPUT_BYTES),
      fetch: options.fetch,
    });
    const trust = {
      key: toBytes("the key", publicKey),
      security,
      policy: optionalBytes("the policy", options.policy),
    };
    const timeoutMs = wholeUpTo("proofTimeoutMs", options.proofTimeoutMs ?? 600_000, MAX_TIMEOUT_MS);
    this.#key = publicKey;
    this.#auditFraction = auditFraction;
    this.#context = {
      transport,
      checks: new Checks(transport, trust, store),
      store,
      security,
      timeoutMs,
      lastPassMs: 0,
    };
    this.#background = auditInBackground ? new BackgroundAudits(onAuditFailure ?? console.error) : undefined;
  }

  /** Of the longest log seen. Comparing it with other clients' exposes a fork. */
  get checkpoint(): Checkpoint | undefined {
    return this.#context.checks.head;
  }

  /** The k nearest to one query. */
  async search(query: ArrayLike<number>, options: SearchOptions = {}): Promise<Answer> {
    const [answer] = await this.#search("/v1/search", { query }, options);
    return answer as Answer;
  }

  /** An answer for each query, in one request. Each is drawn for an audit by itself. */
  async searchBatch(queries: readonly ArrayLike<number>[], options: SearchOptions = {}): Promise<Answer[]> {
    checkOptions(options, SEARCH_OPTIONS);
    return queries.length === 0 ? [] : this.#search("/v1/search/batch", { queries }, options);
  }

  /**
   * Challenges an answer, waits for its proof, and checks the bundle. In format 1, pass
   * `allowSuperseded` if an old version was asked for.
   *
   * @throws UnprovedError if the service gives no proof.
   * @throws UnreachableError if it could not be asked.
   */
  async audit(answer: Input | Answer, options: { allowSuperseded?: boolean } = {}): Promise<Audited> {
    checkOptions(options, ["allowSuperseded"]);
    // Unless it is signed the verdict is known, and the query need not go to a stranger.
    const { report, answer: read } = await auditFile(answer, this.#key);
    if (!read) throw new InputError(`this is not an answer. ${report.findings[0]?.text ?? ""}`);
    if (report.verdict === "not_signed") throw Object.assign(rejection(report), { answer: read });
    return this.#settle(new Challenge(this.#context, read, options.allowSuperseded ?? false));
  }

  /**
   * Has it proved that the item of a receipt is stored as it was written, where searches look.
   *
   * @throws UnprovedError if the service refuses the proof that the receipt promises.
   */
  async auditPlacement(receipt: Input | Receipt): Promise<Audited> {
    const held = jsonBytes("the receipt", receipt);
    const alone = await auditFile(held, this.#key);
    if (alone.report.verdict === "damaged" || alone.answer) throw new InputError("this is not a receipt");
    if (alone.report.verdict === "not_signed") throw rejection(alone.report);
    const { checks, transport } = this.#context;
    const { id, version } = objectOf(held);
    const challenged_ms = Date.now();
    const bundle = await transport.request("/v1/placement", toJson({ id, version })).catch(async (cause) => {
      // 403 is for an API key that may not get items.
      if (!(cause instanceof ServiceError) || cause.status === 403) throw cause;
      if (await checks.ask<boolean>("could_not_ask", { status: cause.status })) throw cause;
      const message = `the receipt is signed, but the item was not proved: ${cause.message}`;
      throw Object.assign(new UnprovedError(message, { cause }), { report: alone.report });
    });
    const report = await this.#require("client.audit", { bundle, receipt: held, challenged_ms });
    return { report, bundle: textOf(bundle) };
  }

  /**
   * Waits for the background audits, and gives the number that have passed so far. Throws the
   * gravest failure since the last call, if there was any.
   */
  async waitForAudits(): Promise<number> {
    return (await this.#background?.wait()) ?? 0;
  }

  /** Fetches the log's present checkpoint, and checks that it extends all seen before. */
  async sync(): Promise<Checkpoint> {
    await this.#require("client.sync", {});
    return this.checkpoint as Checkpoint;
  }

  /**
   * Adds or replaces items. This and the other writes need an API key that may write. With
   * `receipts`, the result has the operator's signed word on each item, for `auditPlacement`.
   */
  async upsert(items: readonly Item[], options: { receipts?: boolean } = {}): Promise<Written> {
    return this.#write("/v1/upsert", { items, ...members(options, ["receipts"]) });
  }

  /** Sets the named attributes of stored items. A value of null removes one. */
  async setAttributes(
    items: readonly { id: string; attributes: Record<string, AttributeValue | null> }[],
  ): Promise<Written> {
    return this.#write("/v1/attributes", { items });
  }

  /** Deletes items. Older versions keep them; see `erase`. */
  async delete(ids: readonly string[], options: { ignoreMissing?: boolean } = {}): Promise<Written> {
    return this.#write("/v1/delete", { ids, ...members(options, ["ignoreMissing"]) });
  }

  async deleteMatching(filter: Filter): Promise<Written> {
    if (!isRecord(filter)) throw new InputError("the filter must be an object");
    return this.#write("/v1/delete", { filter });
  }

  /** Deletes items, and removes their ids, payloads and attributes from every version. */
  async erase(ids: readonly string[]): Promise<Written> {
    return this.#write("/v1/erase", { ids });
  }

  /** Puts proved distances in answers from now on, or leaves them out. */
  async revealDistances(reveal = true): Promise<Written> {
    return this.#write("/v1/settings", { reveal_distances: reveal });
  }

  /** Shapes the index afresh. It must end within `timeoutMs`. */
  async retrain(sizes: Sizes = {}): Promise<Written> {
    return this.#write("/v1/retrain", members(sizes, ["nList", "nProbe", "capacity", "pqM", "pqK"]));
  }

  async #require(name: string, given: Arguments): Promise<Report> {
    const { report } = await this.#context.checks.judge(name, given);
    if (report.verdict !== "right") throw rejection(report);
    return report;
  }

  async #settle(challenge: Challenge): Promise<Audited> {
    await challenge.keep();
    await challenge.post();
    return challenge.verdict(true);
  }

  async #search(path: string, queries: object, options: SearchOptions): Promise<Answer[]> {
    const { checks, transport } = this.#context;
    const request = toJson({
      ...queries,
      ...members(options, SEARCH_OPTIONS),
      nonce: bytesToHex(randomBytes(16)),
    });
    const isPinned = options.version !== undefined && options.version !== null;
    const stamp = toJson(await checks.ask<object>("client.stamp", { now_ms: Date.now() }));
    const response = await transport.request(path, request);
    const { report, answers = [] } = await checks.judge("client.accept", { request, stamp, response });
    const challenge = (answer: Answer): Challenge => new Challenge(this.#context, answer, isPinned);
    if (report.verdict !== "right") {
      const answer = answers[report.row ?? 0];
      if (answer && report.verdict !== "not_signed") await challenge(answer).keep(report);
      throw Object.assign(rejection(report), answer && { answer });
    }
    // Drawn only now that the answers are signed.
    for (const drawn of answers.filter(() => draw() < this.#auditFraction).map(challenge)) {
      await (this.#background ? this.#background.add(drawn) : this.#settle(drawn));
    }
    return answers;
  }

  async #write(path: string, body: Record<string, unknown>): Promise<Written> {
    const { checks, transport } = this.#context;
    const request = toJson(body);
    // A key or a policy that cannot be used must fail before anything is written.
    await checks.ask("client.stamp", { now_ms: Date.now() });
    const response = await transport.request(path, request, false);
    // From here on, an answer of an older version is rejected.
    await this.#require("client.written", { response, request: body["receipts"] ? request : undefined });
    return objectOf(response) as unknown as Written;
  }
}
