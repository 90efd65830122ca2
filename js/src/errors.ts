/** A proof or signature does not hold. The command line exits with status 1 in these cases. */
export class RejectedError extends Error {
  override readonly name = "RejectedError";
}

/** An argument cannot be used, so nothing was checked. The command line exits with status 2. */
export class InputError extends Error {
  override readonly name = "InputError";
}
