import assert from "node:assert/strict";
import { InputError, RejectedError, verify } from "v3db-verifier";
import type { Security } from "v3db-verifier";
import { attempt, write } from "./native.js";

/** The exit status that both verifiers arrive at. They must also give the same reason. */
export async function agreed(
  answer: string,
  proof: Uint8Array,
  commitment: string,
  security: Security,
): Promise<number | null> {
  const files = `${write("answer.json", answer)} ${write("proof.bin", proof)}`;
  const native = attempt(`verify ${files} --commitment ${commitment} --security ${security} --json`);
  try {
    const accepted = await verify(answer, proof, commitment, { security });
    assert.equal(native.status, 0, native.stdout);
    const expected = JSON.parse(native.stdout) as typeof accepted;
    assert.deepEqual([accepted.design, accepted.security], [expected.design, expected.security]);
  } catch (error) {
    if (!(error instanceof RejectedError || error instanceof InputError)) throw error;
    assert.equal(native.status, error instanceof RejectedError ? 1 : 2, error.message);
    const reason =
      native.status === 1 ? (JSON.parse(native.stdout) as { reason: string }).reason : native.stderr;
    assert.ok(reason.includes(error.message), `"${error.message}" is not "${reason}"`);
  }
  return native.status;
}
