// A witness that cosigns whatever it is sent (c2sp.org/tlog-cosignature).
import { createHash, generateKeyPairSync, sign } from "node:crypto";
import type { RequestListener } from "node:http";
import { text } from "node:stream/consumers";

export function makeWitness(name: string): { key: string; listener: RequestListener } {
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const typed = Buffer.concat([
    Buffer.of(4),
    publicKey.export({ type: "spki", format: "der" }).subarray(-32),
  ]);
  const id = createHash("sha256").update(`${name}\n`).update(typed).digest().subarray(0, 4);
  return {
    key: `${name}+${id.toString("hex")}+${typed.toString("base64")}`,
    async listener(request, response) {
      const [, checkpoint] = (await text(request)).split("\n\n");
      const seconds = Buffer.alloc(8);
      seconds.writeBigUInt64BE(BigInt(Math.floor(Date.now() / 1000)));
      const message = `cosignature/v1\ntime ${seconds.readBigUInt64BE()}\n${checkpoint}\n`;
      const signature = Buffer.concat([id, seconds, sign(null, Buffer.from(message), privateKey)]);
      response.end(`— ${name} ${signature.toString("base64")}\n`);
    },
  };
}
