// The library's careful client, given this machine's clock, a service and a store.
import type { Store } from "./client-types.js";
import { Session } from "./engine.js";
import type { Arguments } from "./engine.js";
import { InputError, RejectedError } from "./errors.js";
import type { Transport } from "./transport.js";
import type { Answer, Checkpoint, Finding, Report } from "./types.js";

const CHECKPOINT = "checkpoint";

export interface Judged {
  report: Report;
  /** It is "unknown" if a later try may pass. */
  standing: Finding["outcome"];
  /** Of a search. */
  answers?: Answer[];
}

export function rejection(report: Report): RejectedError {
  const reasons = report.findings.filter(({ outcome }) => outcome !== "passed").map(({ text }) => text);
  return Object.assign(new RejectedError([report.summary, ...reasons].join(" ")), { report });
}

export class Checks {
  head: Checkpoint | undefined;
  readonly #transport: Transport;
  readonly #trust: Arguments;
  readonly #store: Store | undefined;
  #session: Session | undefined;
  #kept: string | undefined;
  #isStored = true;
  #last: Promise<unknown> = Promise.resolve();

  constructor(transport: Transport, trust: Arguments, store: Store | undefined) {
    this.#transport = transport;
    this.#trust = trust;
    this.#store = store;
  }

  /** The value of a call that needs nothing from the service. */
  async ask<T>(name: string, given: Arguments): Promise<T> {
    return this.#inTurn((session) => session.call<T>(name, given));
  }

  /** Resolves whatever the verdict is. Throws ServiceError if a request fails. */
  async judge(name: string, given: Arguments): Promise<Judged> {
    type Value = Judged & { kept: string | null; head: Checkpoint | null };
    return this.#inTurn(async (session) => {
      const fetched: Arguments = {};
      for (;;) {
        const reply = session.attempt<Value>(name, { ...given, ...fetched, now_ms: Date.now() });
        if ("need" in reply) {
          fetched[reply.need] = await this.#transport.request(reply.need);
          continue;
        }
        const { kept, head } = reply.value;
        this.head = head ?? undefined;
        if (kept !== null) [this.#kept, this.#isStored] = [kept, false];
        if (!this.#isStored) await this.#store?.set(CHECKPOINT, this.#kept ?? "");
        this.#isStored = true;
        return reply.value;
      }
    });
  }

  // One call at a time, across its requests, so that a checkpoint is asked for only after the one
  // that it follows.
  #inTurn<T>(work: (session: Session) => T | Promise<T>): Promise<T> {
    const result = this.#last.then(async () =>
      work(this.#session?.isUsable ? this.#session : await this.#open()),
    );
    this.#last = result.catch(() => undefined);
    return result;
  }

  async #open(): Promise<Session> {
    const session = await Session.open();
    session.call("client.open", this.#trust);
    const kept = this.#kept ?? (await this.#store?.get(CHECKPOINT)) ?? undefined;
    try {
      if (kept === "") throw new InputError("it is empty");
      this.head =
        session.call<{ head: Checkpoint | null }>("client.open", { ...this.#trust, kept }).head ?? undefined;
    } catch (cause) {
      // Starting afresh would forget the history that the store is there to remember.
      const reason = (cause as Error).message;
      throw new InputError(`the store's "${CHECKPOINT}" is not a checkpoint of this public key: ${reason}`, {
        cause,
      });
    }
    this.#kept = kept;
    return (this.#session = session);
  }
}
