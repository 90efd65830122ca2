// Carries bytes to the WebAssembly module and JSON back. wasm/exports.cpp is the other side.
import { base64 } from "./binary.js";
import { equationHolds } from "./ed25519.js";
import { InputError, RejectedError } from "./errors.js";
import type { Input } from "./types.js";

type Entry = "verify" | "verify_bundle" | "audit" | "check_evidence" | "open_checkpoint";

interface Exports extends Record<Entry, () => number> {
  memory: WebAssembly.Memory;
  _initialize: () => void;
  argument: (index: number, size: number) => number;
}

type Reply<T> = { value: T } | { rejected: string } | { error: string };

// The module addresses 4 GiB and copies what it parses. Sizes cross as 32-bit numbers.
const MAX_INPUT_BYTES = 2 ** 30;

let compiled: Promise<WebAssembly.Module> | undefined;

// The loop costs a tenth of a first call, so a host's own decoder comes first.
function decode(): Uint8Array<ArrayBuffer> {
  type Decoder = (text: string, encoding?: "base64") => Uint8Array<ArrayBuffer>;
  const { fromBase64 } = Uint8Array as { fromBase64?: Decoder };
  if (fromBase64) return fromBase64(base64);
  const { Buffer } = globalThis as { Buffer?: { from: Decoder } };
  if (Buffer) return Buffer.from(base64, "base64");
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

// Addresses come back as signed numbers, and growing the memory replaces its buffer.
function view(wasm: Exports, address: number, size?: number): Uint8Array {
  return new Uint8Array(wasm.memory.buffer, address >>> 0, size);
}

// Each call has an instance to itself, so one that runs out of memory cannot harm the next, and
// the memory of a large input is given back.
async function instantiate(): Promise<Exports> {
  const holds = (key: number, signature: number, message: number, size: number): number =>
    Number(equationHolds(view(wasm, key, 32), view(wasm, signature, 64), view(wasm, message, size)));
  compiled ??= WebAssembly.compile(decode());
  const instance = await WebAssembly.instantiate(await compiled, {
    v3db: { ed25519_equation_holds: holds },
  });
  const wasm = instance.exports as unknown as Exports;
  wasm["_initialize"]();
  return wasm;
}

/** Callers without types can pass anything, and a missing argument must not reach the module. */
export function toBytes(name: string, input: Input): Uint8Array {
  let bytes: Uint8Array;
  if (typeof input === "string") {
    bytes = new TextEncoder().encode(input);
  } else if (ArrayBuffer.isView(input)) {
    bytes = new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  } else if (input instanceof ArrayBuffer) {
    bytes = new Uint8Array(input);
  } else {
    throw new InputError(`${name} must be a string, a Uint8Array or an ArrayBuffer`);
  }
  if (bytes.length > MAX_INPUT_BYTES) throw new InputError(`${name} is larger than 1 GiB`);
  return bytes;
}

export async function call<T>(entry: Entry, inputs: (Uint8Array | undefined)[]): Promise<T> {
  const wasm = await instantiate();
  let reply: Reply<T>;
  try {
    for (const [index, bytes] of inputs.entries()) {
      if (bytes) view(wasm, wasm.argument(index, bytes.length), bytes.length).set(bytes);
    }
    const rest = view(wasm, wasm[entry]());
    reply = JSON.parse(new TextDecoder().decode(rest.subarray(0, rest.indexOf(0)))) as Reply<T>;
  } catch (cause) {
    if (!(cause instanceof WebAssembly.RuntimeError)) throw cause;
    throw new InputError(
      "the verifier stopped without a verdict, most likely for lack of memory: use the v3db program",
      { cause },
    );
  }
  if ("value" in reply) return reply.value;
  throw "rejected" in reply ? new RejectedError(reply.rejected) : new InputError(reply.error);
}
