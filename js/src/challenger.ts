// Has a service prove its answers. The verdicts are the library's.
import { fromJson, toJson } from "./arguments.js";
import { rejection } from "./checks.js";
import type { Checks, Judged } from "./checks.js";
import type { Audited, Store } from "./client-types.js";
import { RejectedError, ServiceError, UnprovedError, UnreachableError } from "./errors.js";
import { objectOf, refusalOf, textOf } from "./transport.js";
import type { Transport } from "./transport.js";
import type { Answer, Report, Security } from "./types.js";

const FIRST_POLL_MS = 20;
const LAST_POLL_MS = 1000;
// Waiting brings no API key.
const NEEDS_A_KEY = new Set([401, 407]);

export interface ChallengeContext {
  transport: Transport;
  checks: Checks;
  store: Store | undefined;
  security: Security;
  timeoutMs: number;
  /** When an audit last passed. Time spent behind others is not held against the operator. */
  lastPassMs: number;
  sharedProof?: { hash: string; bytes: Uint8Array };
}

// It becomes part of a path.
function hashIn(job: Record<string, unknown>, key: string): string {
  const hash = job[key];
  if (typeof hash === "string" && /^[0-9a-f]{64}$/i.test(hash)) return hash;
  throw new ServiceError(`the job's ${key} is not 64 hexadecimal digits`, 200);
}

function withProof(bundle: Uint8Array, proof: Uint8Array): string {
  const base64 = btoa(Array.from(proof, (byte) => String.fromCharCode(byte)).join(""));
  return textOf(bundle).replace(/"proof":\s*""/, `"proof":"${base64}"`);
}

export class Challenge {
  readonly #context: ChallengeContext;
  readonly #json: string;
  readonly #name: string;
  readonly #pinned: number | undefined;
  readonly #sinceMs = performance.now();
  #challengedMs = Date.now();
  #job = "";
  // From then on `#challengedMs` stands, even if the job is lost.
  #wasTaken = false;

  constructor(context: ChallengeContext, answer: Answer, allowSuperseded: boolean) {
    this.#context = context;
    // A copy, since the caller may change its answer while this waits.
    this.#json = toJson(answer);
    // The signer chooses the first half of a signature. By that name, a true answer could take the
    // place of a false one.
    this.#name = `${answer.attestation?.signature.slice(64)}.json`;
    this.#pinned = allowSuperseded ? answer.attestation?.version : undefined;
  }

  /** The signed answer is all that the client has against the operator. */
  async keep(report?: Report): Promise<void> {
    const { store } = this.#context;
    await store?.set(`disputed-${this.#name}`, this.#json);
    if (report?.evidence) await store?.set(`evidence-${this.#name}`, toJson(report.evidence));
  }

  async post(): Promise<void> {
    await this.#persist(() => this.#post());
  }

  /** After `post`. Unless `isWhole`, the bundle of an answer that passes may lack its proof. */
  async verdict(isWhole: boolean): Promise<Audited> {
    const audited = await this.#persist((isLast) => this.#look(isWhole, isLast));
    this.#context.lastPassMs = performance.now();
    await this.#context.store?.delete(`disputed-${this.#name}`);
    return audited;
  }

  async #post(): Promise<string> {
    const { transport, security } = this.#context;
    if (!this.#wasTaken) this.#challengedMs = Date.now();
    const body = `{"answer":${this.#json},"security":"${security}"}`;
    const job = objectOf(await transport.request("/v1/challenges", body));
    this.#job = `/v1/challenges/${hashIn(job, "id")}`;
    this.#wasTaken = true;
    return this.#job;
  }

  async #look(isWhole: boolean, isLast: boolean): Promise<Audited | undefined> {
    const { transport, checks } = this.#context;
    const job = objectOf(await transport.request(this.#job || (await this.#post())));
    if (job["status"] === "failed") throw refusalOf(job, "the job failed", 200);
    if (job["status"] !== "done") return undefined;
    const proof = isWhole || !job["proof"] ? undefined : await this.#sharedProof(hashIn(job, "proof"));
    const bundle = await transport.request(`${this.#job}/bundle${proof ? "?omit_proof=1" : ""}`);
    const given = { bundle, proof, answer: this.#json, challenged_ms: this.#challengedMs };
    const { report, standing } = await checks.judge("client.audit", { ...given, version: this.#pinned });
    if (standing === "unknown" && !isLast) return undefined;
    if (standing === "passed") return { report, bundle: textOf(bundle) };
    await this.keep(report);
    throw this.#about(
      Object.assign(rejection(report), { bundle: proof ? withProof(bundle, proof) : textOf(bundle) }),
    );
  }

  async #sharedProof(hash: string): Promise<Uint8Array> {
    const context = this.#context;
    if (context.sharedProof?.hash !== hash) {
      context.sharedProof = { hash, bytes: await context.transport.request(`/v1/proofs/${hash}`) };
    }
    return context.sharedProof.bytes;
  }

  // Repeats a step until it gives something. A full queue empties, and a job outlives a restart.
  async #persist<T>(step: (isLast: boolean) => Promise<T | undefined>): Promise<T> {
    const context = this.#context;
    for (let pause = FIRST_POLL_MS; ; pause = Math.min(1.5 * pause, LAST_POLL_MS)) {
      const left = Math.max(this.#sinceMs, context.lastPassMs) + context.timeoutMs - performance.now();
      let wait = pause;
      try {
        const result = await step(left <= 0);
        if (result !== undefined) return result;
        if (left <= 0)
          throw new ServiceError(`the job had not ended after proofTimeoutMs, ${context.timeoutMs}`, 200);
      } catch (error) {
        if (!(error instanceof ServiceError)) throw error;
        const { status } = error;
        const mayPass = !NEEDS_A_KEY.has(status) && (await context.checks.ask("could_not_ask", { status }));
        const isGone = this.#job !== "" && (await context.checks.ask<boolean>("job_is_gone", { status }));
        if (isGone) this.#job = "";
        if (left <= 0 || !(mayPass || isGone)) throw await this.#withoutProof(error);
        wait = Math.max(pause, error.retryAfterMs ?? 0);
      }
      await new Promise((resolve) => setTimeout(resolve, Math.min(wait, left)));
    }
  }

  async #withoutProof(cause: ServiceError): Promise<Error> {
    const { status, message: reason } = cause;
    const given = { answer: this.#json, challenged_ms: this.#challengedMs, status, reason };
    const { report } = await this.#context.checks.ask<Judged>("client.unproved", given);
    // A queue that stays full is the operator's doing, though it proves no fault.
    if (report.verdict === "unreachable" && cause.code !== "queue_full") {
      return this.#about(
        new UnreachableError(`the service could not be asked for a proof: ${reason}`, status, { cause }),
      );
    }
    const error = new UnprovedError(`the answer is signed, but was not proved: ${reason}`, { cause });
    return this.#about(Object.assign(error, { report }));
  }

  #about<E extends RejectedError | UnreachableError>(error: E): E {
    return Object.assign(error, { answer: fromJson(this.#json) as Answer });
  }
}
