// Prints tests/audit/signature_cases.json: checkpoints whose signatures Ed25519 libraries disagree
// about. The C++ and the WebAssembly verifier are both tested against that file.
import { createHash } from "node:crypto";
import { ED25519_TORSION_SUBGROUP, ed25519 } from "@noble/curves/ed25519.js";
import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/utils.js";

const { BASE, ZERO, Fn, Fp } = ed25519.Point;
const ORIGIN = "edge";
const small = ED25519_TORSION_SUBGROUP.map((hex) => ed25519.Point.fromHex(hex));
const order8 = small.find((point) => !point.double().double().is0()) ?? ZERO;
const a = 0x1234567n;
const r = 0x7654321n;
const A = BASE.multiply(a);
const R = BASE.multiply(r);

/** @param {string} algorithm @param {Uint8Array[]} parts */
function digest(algorithm, ...parts) {
  return createHash(algorithm).update(Buffer.concat(parts)).digest();
}

/**
 * Signs checkpoints of rising times until the challenge k modulo 8 is `residue`.
 * @param {string} name @param {boolean} accepted @param {Uint8Array} key @param {Uint8Array} nonce
 * @param {(k: bigint) => bigint} scalar
 */
function signed(name, accepted, key, nonce, scalar, residue = 0n) {
  const typed = Buffer.concat([Buffer.of(1), key]);
  const id = digest("sha256", Buffer.from(`${ORIGIN}\n`), typed).subarray(0, 4);
  for (let time = 0; ; time++) {
    const text = `${ORIGIN}\n0\n${digest("sha256").toString("base64")}\nv3db-time/1 ${time}\n`;
    const k = Fn.create(bytesToNumberLE(digest("sha512", nonce, key, Buffer.from(text))));
    if (k % 8n !== residue) continue;
    const signature = Buffer.concat([id, nonce, numberToBytesLE(scalar(k), 32)]);
    return {
      name,
      accepted,
      key: `${ORIGIN}+${id.toString("hex")}+${typed.toString("base64")}`,
      note: `${text}\n— ${ORIGIN} ${signature.toString("base64")}\n`,
    };
  }
}

/** @param {bigint} k */
const honest = (k) => Fn.create(r + k * a);
const mixedA = A.add(order8).toBytes();
const wrappedIdentity = numberToBytesLE(Fp.ORDER + 1n, 32);

const cases = [
  signed("ordinary", true, A.toBytes(), R.toBytes(), honest),
  signed("wrong S", false, A.toBytes(), R.toBytes(), (k) => honest(k) + 1n),
  signed("S of zero", false, A.toBytes(), R.toBytes(), () => 0n),
  signed("S above the order", false, A.toBytes(), R.toBytes(), (k) => honest(k) + Fn.ORDER),
  signed("mixed R, cofactored only", false, A.toBytes(), R.add(order8).toBytes(), honest),
  signed("mixed A, cofactored only", false, mixedA, R.toBytes(), honest, 3n),
  signed("mixed A, both equations", true, mixedA, R.toBytes(), honest),
  signed("mixed A and R, both equations", true, mixedA, R.subtract(order8).toBytes(), honest, 1n),
  signed("R of order 1", false, A.toBytes(), ZERO.toBytes(), (k) => Fn.create(k * a)),
  signed("R of order 8", false, mixedA, order8.negate().toBytes(), (k) => Fn.create(k * a), 1n),
  signed("R not canonical", false, A.toBytes(), wrappedIdentity, (k) => Fn.create(k * a)),
  signed("A not canonical", false, wrappedIdentity, R.toBytes(), () => r),
  signed("A with x = -0", false, numberToBytesLE(2n ** 255n + 1n, 32), R.toBytes(), () => r),
  signed("A off the curve", false, numberToBytesLE(2n, 32), R.toBytes(), honest),
  ...small.map((point, i) => signed(`small A ${i}`, false, point.toBytes(), R.toBytes(), () => r)),
];
console.log(`[\n${cases.map((each) => JSON.stringify(each)).join(",\n")}\n]`);
