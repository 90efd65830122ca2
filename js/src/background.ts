// Audits that hold up no search. Answers are challenged as they come, which lets the service prove
// them together, and the verdicts are taken in order.
import type { Challenge } from "./challenger.js";
import { RejectedError } from "./errors.js";

// A search waits beyond this. It is fewer than the ended jobs that a service keeps by default.
const MOST_PENDING = 512;

export class BackgroundAudits {
  readonly #onFailure: (error: Error) => unknown;
  readonly #pending = new Set<Promise<void>>();
  #posted: Promise<unknown> = Promise.resolve();
  #ended: Promise<void> = Promise.resolve();
  #passed = 0;
  #failure: Error | undefined;

  constructor(onFailure: (error: Error) => unknown) {
    this.#onFailure = onFailure;
  }

  async add(challenge: Challenge): Promise<void> {
    while (this.#pending.size >= MOST_PENDING) await this.#pending.values().next().value;
    const posted = Promise.all([challenge.keep(), this.#posted]).then(() => challenge.post());
    this.#posted = posted.catch(() => undefined);
    const ended: Promise<void> = this.#ended
      .then(() => this.#settle(challenge, posted))
      .finally(() => this.#pending.delete(ended));
    this.#pending.add((this.#ended = ended));
  }

  async wait(): Promise<number> {
    while (this.#pending.size > 0) await this.#ended;
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure;
    return this.#passed;
  }

  async #settle(challenge: Challenge, posted: Promise<void>): Promise<void> {
    try {
      await posted;
      await challenge.verdict(false);
      this.#passed++;
    } catch (thrown) {
      const error = thrown instanceof Error ? thrown : new Error(String(thrown));
      // A rejection matters more than any number of lost connections.
      const isGraver = error instanceof RejectedError && !(this.#failure instanceof RejectedError);
      if (!this.#failure || isGraver) this.#failure = error;
      // Not awaited, since the handler may itself wait for the audits.
      Promise.resolve(error).then(this.#onFailure).catch(console.error);
    }
  }
}
