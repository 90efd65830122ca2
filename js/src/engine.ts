// Carries bytes to the WebAssembly module and JSON back. wasm/exports.cpp is the other side, and
// include/v3db/session.h lists the calls.
import { fromJson } from "./arguments.js";
import { base64 } from "./binary.js";
import { equationHolds } from "./ed25519.js";
import { InputError, RejectedError } from "./errors.js";

interface Exports {
  memory: WebAssembly.Memory;
  _initialize: () => void;
  input: (size: number) => number;
  call: () => number;
}

export type Arguments = Record<string, Uint8Array | string | number | undefined>;
export type Reply<T> = { value: T } | { need: string };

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

/** An instance of the module. After a call has run out of memory, it takes no other. */
export class Session {
  #wasm: Exports | undefined;

  static async open(): Promise<Session> {
    const holds = (key: number, signature: number, message: number, size: number): number =>
      Number(equationHolds(view(wasm, key, 32), view(wasm, signature, 64), view(wasm, message, size)));
    compiled ??= WebAssembly.compile(decode());
    const instance = await WebAssembly.instantiate(await compiled, {
      v3db: { ed25519_equation_holds: holds },
    });
    const wasm = instance.exports as unknown as Exports;
    wasm["_initialize"]();
    const session = new Session();
    session.#wasm = wasm;
    return session;
  }

  get isUsable(): boolean {
    return this.#wasm !== undefined;
  }

  /** For a call that may need something from the service. */
  attempt<T>(name: string, given: Arguments): Reply<T> {
    const wasm = this.#wasm;
    if (!wasm) throw new InputError("the verifier has stopped");
    const named = Object.entries(given).filter(([, value]) => value !== undefined);
    let reply: Reply<T> | { rejected: string } | { error: string };
    this.#wasm = undefined;
    try {
      for (const part of [name, ...named.flat()]) {
        const bytes = part instanceof Uint8Array ? part : new TextEncoder().encode(String(part));
        view(wasm, wasm.input(bytes.length), bytes.length).set(bytes);
      }
      const rest = view(wasm, wasm.call());
      reply = fromJson(new TextDecoder().decode(rest.subarray(0, rest.indexOf(0)))) as typeof reply;
    } catch (cause) {
      if (!(cause instanceof WebAssembly.RuntimeError)) throw cause;
      throw new InputError(
        "the verifier stopped without a verdict, most likely for lack of memory: use the v3db program",
        { cause },
      );
    }
    this.#wasm = wasm;
    if ("rejected" in reply) throw new RejectedError(reply.rejected);
    if ("error" in reply) throw new InputError(reply.error);
    return reply;
  }

  call<T>(name: string, given: Arguments): T {
    return (this.attempt(name, given) as { value: T }).value;
  }
}

// Each call has an instance to itself, so one that runs out of memory cannot harm the next, and
// the memory of a large input is given back.
export async function call<T>(name: string, given: Arguments): Promise<T> {
  return (await Session.open()).call<T>(name, given);
}
