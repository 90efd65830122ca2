import type { Answer, Report } from "./types.js";

/** A proof or signature does not hold. The command line exits with status 1 in these cases. */
export class RejectedError extends Error {
  override readonly name: string = "RejectedError";
  /** From a `Client`: the verdict, with any evidence. */
  report?: Report;
  /** From a `Client`: the signed answer, which is what it has against the operator. */
  answer?: Answer;
  /** From a `Client`: the bundle that failed. */
  bundle?: string;
}

/** The operator signed an answer, and would not prove it. */
export class UnprovedError extends RejectedError {
  override readonly name = "UnprovedError";
}

/** An argument cannot be used, so nothing was checked. The command line exits with status 2. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** A request failed, which shows nothing about the operator. */
export class ServiceError extends Error {
  override readonly name: string = "ServiceError";
  /** Of HTTP; 0 if no response came. */
  readonly status: number;
  /** The service's name for the error, such as "over_limit". */
  code?: string;
  retryAfterMs?: number;

  constructor(message: string, status: number, options?: ErrorOptions) {
    super(message, options);
    this.status = status;
  }
}

/** The service could not be asked for a proof. Keep the answer, and audit it again later. */
export class UnreachableError extends ServiceError {
  override readonly name = "UnreachableError";
  answer?: Answer;
}
