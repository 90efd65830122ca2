// Callers without types can pass anything. What is wrong must be an error, and never be ignored.
import { InputError } from "./errors.js";
import type { Input } from "./types.js";

// The module addresses 4 GiB and copies what it parses. Sizes cross as 32-bit numbers.
export const MAX_INPUT_BYTES = 2 ** 30;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

export function checkOptions<T extends object>(options: T, known: readonly (keyof T & string)[]): void {
  if (!isRecord(options)) throw new InputError("the options must be an object");
  const unknown = Object.keys(options).find((key) => !known.some((name) => name === key));
  if (unknown !== undefined) {
    throw new InputError(`${JSON.stringify(unknown)} is not an option here; there are ${known.join(", ")}`);
  }
}

function spelled(value: unknown, path: string, isStrict: boolean): string {
  if (typeof value === "string" || typeof value === "boolean" || value === null) return JSON.stringify(value);
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number" && Number.isFinite(value))
    return Object.is(value, -0) ? "-0.0" : String(value);
  if (Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView))) {
    return `[${Array.from(value as unknown[], (item) => spelled(item, path, isStrict)).join()}]`;
  }
  if (!isRecord(value)) {
    const kind =
      typeof value === "number" || value === undefined ? String(value) : `a ${value.constructor.name}`;
    throw new InputError(`${path} cannot hold ${kind}`);
  }
  if (typeof value["toJSON"] === "function") return spelled(value["toJSON"](), path, isStrict);
  const members = Object.entries(value).filter(([, member]) => isStrict || member !== undefined);
  const texts = members.map(([key, member]) => {
    const name = JSON.stringify(key);
    return `${name}:${spelled(member, name, isStrict || key === "filter")}`;
  });
  return `{${texts.join()}}`;
}

/**
 * As `JSON.stringify`, but nothing changes on the way. It keeps -0, which a signature covers, and
 * writes a typed array as a list. It refuses NaN, a Map, and `undefined` inside a filter, where a
 * condition that went missing would match every item.
 */
export function toJson(value: object): string {
  return spelled(value, "the value", false);
}

// An operator can sign these with more digits than a number holds. Rounding one would break the
// signature on the client's copy, which is its only evidence.
const LONG_KEYS = ["distance", "inner_product", "prove_until_ms"];
const LONG_MEMBER = new RegExp(`([{,]"(?:${LONG_KEYS.join("|")})":)(-?\\d{16,})`, "g");

/** As `JSON.parse` on the verifier's JSON, but such a member becomes a bigint. */
export function fromJson(text: string): unknown {
  const marked = text.replace(LONG_MEMBER, (member, key: string, digits: string) =>
    Number.isSafeInteger(Number(digits)) ? member : `${key}["${digits}"]`,
  );
  if (marked.length === text.length) return JSON.parse(text);
  return JSON.parse(marked, (key, value: unknown) =>
    LONG_KEYS.includes(key) && Array.isArray(value) ? BigInt(value[0] as string) : value,
  );
}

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

/** Parsed JSON is welcome wherever its text is. */
export function jsonBytes(name: string, value: Input | object): Uint8Array {
  return toBytes(name, isRecord(value) || Array.isArray(value) ? toJson(value) : (value as Input));
}

export function optionalBytes(name: string, value: Input | object | undefined): Uint8Array | undefined {
  return value === undefined ? undefined : jsonBytes(name, value);
}
