import { ed25519 } from "@noble/curves/ed25519.js";
import { bytesToNumberLE, concatBytes, equalBytes } from "@noble/curves/utils.js";
import { sha512 } from "@noble/hashes/sha2.js";

/**
 * The module's one import: whether [S]B - [k]A encodes as R. The module has already checked the
 * ranges of A, R and S. The library's own `verify` multiplies by the cofactor, and so accepts
 * crafted signatures that the native verifier rejects.
 */
export function equationHolds(key: Uint8Array, signature: Uint8Array, message: Uint8Array): boolean {
  const { Point } = ed25519;
  const r = signature.subarray(0, 32);
  const s = bytesToNumberLE(signature.subarray(32));
  const k = Point.Fn.create(bytesToNumberLE(sha512(concatBytes(r, key, message))));
  let a;
  try {
    a = Point.fromBytes(key);
  } catch {
    return false; // not on the curve
  }
  // A key may lie outside the prime-order subgroup, where only plain double-and-add is sure to
  // give [k]A. Everything here is public, so timing does not matter.
  let expected = Point.ZERO;
  for (let bit = 252n; bit >= 0n; bit--) {
    expected = expected.double();
    if ((s >> bit) & 1n) expected = expected.add(Point.BASE);
    if ((k >> bit) & 1n) expected = expected.subtract(a);
  }
  return equalBytes(expected.toBytes(), r);
}
