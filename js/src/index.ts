// v3db's verifier and client. Every check runs in the C++ library, compiled to WebAssembly.
export { toJson } from "./arguments.js";
export { Client } from "./client.js";
export type * from "./client-types.js";
export { InputError, RejectedError, ServiceError, UnprovedError, UnreachableError } from "./errors.js";
export type * from "./types.js";
export * from "./verify.js";
