// A collection of format 2, with attributes and revealed distances.
import { HOSTILE } from "./hostile.js";
import { v3db, write } from "./native.js";

const TEXTS = [
  "Either party may end this agreement on ninety days' written notice.",
  "The supplier keeps the customer's records for seven years, and then destroys them.",
  "Fees are due within thirty days of the invoice. Late payments bear interest at 4% a year.",
  "Neither party is liable for a delay caused by events beyond its reasonable control.",
  "This agreement is governed by the law of England and Wales.",
];

export function vector(row: number): number[] {
  return Array.from({ length: 8 }, (_, i) => Math.sin((8 * row + i) ** 2));
}

const rows = Array.from({ length: 320 }, (_, row) =>
  JSON.stringify({
    id: `contract-${row}`,
    vector: vector(row),
    payload: JSON.stringify({
      v3db_document: 1,
      page_content: TEXTS[((row + 3) % 13) % 5],
      metadata: { clause: 1 + (row % 23) },
    }),
    attributes: { tenant: row === 0 ? HOSTILE : ["acme", "globex"][row % 2], year: 2015 + (row % 11) },
  }),
);

/** Builds it in the folder `name`, and gives its public key. */
export function buildLibrary(name: string): string {
  const flags = "--index-format 2 --attribute tenant:keyword --attribute year:int --reveal-distances";
  const sizes = "--metric cosine --n-list 16 --n-probe 2 --pq-m 4 --pq-k 16 --rerank 8";
  v3db(
    `build ${write("rows.jsonl", rows.join("\n"))} --db ${name} --origin example.com/contracts ${flags} ${sizes}`,
  );
  return v3db(`key --db ${name}`).trim();
}
