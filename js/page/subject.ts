// What a bundle is about: an answer, a sealed answer or an item. Each term is explained in place.
import type { Answer, Attestation, Audit, Finding, Manifest, Placement, SealedAnswer } from "v3db-verifier";
import { documentOf, filterOf, hitsOf } from "./documents.js";
import { facts, folded, quoted, section, tag, time } from "./dom.js";
import type { Child, Fact } from "./dom.js";

export type Subject = Partial<Pick<Audit, "answer" | "sealed" | "placement">>;
type Passed = (check: Finding["check"]) => boolean;

const MEASURES: Record<Manifest["metric"], string> = {
  l2: "nearest to the query",
  cosine: "most alike in direction to the query",
  dot: "with the largest inner product with the query",
};

function versionFacts(commitment: string, version: number | undefined, passed: Passed): Fact[] {
  const caveat = passed("log") ? "" : " (claimed, not shown to be in the log)";
  const numbered: Fact = [
    "Version",
    `${version}${caveat}`,
    "Each change to the collection makes a new version. The log is the operator's signed list of them.",
  ];
  const pinned: Fact = [
    "Commitment",
    quoted(commitment, "code"),
    "A fingerprint of the whole collection and its search rules in this version. It reveals no document, and no other collection has the same one.",
  ];
  return version === undefined ? [pinned] : [numbered, pinned];
}

function signedFacts({ time_ms, nonce }: Attestation): Fact[] {
  const given: Fact = ["Answered", time(time_ms), "By the operator's clock."];
  if (nonce === undefined) return [given];
  const meaning =
    "A one-time value that the client chose and the operator signed. If it is the one in the client's records, this is not an old answer used again.";
  return [given, ["Nonce", quoted(nonce, "code"), meaning]];
}

function searchFacts({ k, n_probe, rerank, widening, manifest }: Answer | SealedAnswer): Fact[] {
  const lists = `${widening?.probed ?? n_probe} of ${manifest.n_list}`;
  const widened =
    widening && widening.probed > n_probe
      ? `, widened from ${n_probe} to find enough that match the filter`
      : "";
  const list: Fact[] = [
    ["Asked for", `Up to ${k} documents ${MEASURES[manifest.metric]}`],
    [
      "Lists searched",
      lists + widened,
      "The collection is divided into lists of similar documents. A fixed rule picks the lists nearest to the query, so the operator has no say in it.",
    ],
  ];
  if (!rerank) return list;
  const meaning = "A quick comparison draws up a shortlist, and an exact one then orders it.";
  return [...list, ["Shortlist", `Up to ${Math.max(rerank, k)} documents`, meaning]];
}

function answerOf(answer: Answer, passed: Passed): HTMLElement[] {
  const { attestation, query, filter } = answer;
  // A proof covers nothing in the attestation, so it is shown only if its signature holds.
  const signed = passed("signature") ? attestation : undefined;
  const request: Fact[] = [];
  if (signed?.question !== undefined) {
    const meaning =
      "The client's own claim, which the operator repeated when it signed. Nothing proves that the query below stands for these words.";
    request.push(["Question", quoted(signed.question, "passage"), meaning]);
  }
  const meaning = "What the search actually compared. A client makes these numbers from its question.";
  request.push(["Query", folded(`${query.length} numbers`, quoted(query.join(", "), "code")), meaning]);
  if (filter)
    request.push(["Filter", filterOf(filter), "Only documents whose attributes meet this may be returned."]);
  const details = [
    ...searchFacts(answer),
    ...(signed ? signedFacts(signed) : []),
    ...versionFacts(answer.commitment, attestation?.version, passed),
  ];
  const title = passed("proof") ? "The proved results" : "The results that are claimed (not proved)";
  return [
    section("The request", facts(request)),
    section(title, ...hitsOf(answer.hits, answer.manifest)),
    section("How the search ran", facts(details)),
  ];
}

function sealedOf(sealed: SealedAnswer, passed: Passed): HTMLElement[] {
  const list: Fact[] = [
    [
      "Seal",
      quoted(sealed.seal, "code"),
      "A fingerprint of the query, the filter's values and the results. Only one answer fits it.",
    ],
    ["Filter", sealed.filter_form === undefined ? "None" : "There was one. Its values are sealed."],
    ...searchFacts(sealed),
    ...(passed("signature") ? signedFacts(sealed.attestation) : []),
    ...versionFacts(sealed.commitment, sealed.attestation.version, passed),
  ];
  const text =
    "The question and the results are not in this bundle. To see them, add the client's answer as your own copy.";
  return [
    section(
      passed("proof") ? "The sealed answer" : "The sealed answer (not proved)",
      tag("p", text, "lead"),
      facts(list),
    ),
  ];
}

function placementOf(item: Placement, passed: Passed): HTMLElement[] {
  const vector: Child = folded(
    `${item.vector.length} numbers`,
    quoted(Array.from(item.vector).join(", "), "code"),
  );
  const list: Fact[] = [
    ["Vector", vector, "The numbers that stand for the document in a search."],
    [
      "Lists",
      `One of the ${item.manifest.n_probe} nearest to it, of ${item.manifest.n_list}`,
      "The collection is divided into lists of similar documents. One that was put in a distant list would never be found.",
    ],
    ...versionFacts(item.commitment, item.version, passed),
  ];
  const title = passed("proof") ? "The document" : "The document that is claimed (not proved)";
  return [section(title, documentOf(item)), section("Where it is stored", facts(list))];
}

export function subjectOf({ answer, sealed, placement }: Subject, findings: Finding[]): HTMLElement[] {
  const passed: Passed = (name) =>
    findings.some(({ check, outcome }) => check === name && outcome === "passed");
  if (placement) return placementOf(placement, passed);
  if (answer) return answerOf(answer, passed);
  return sealed ? sealedOf(sealed, passed) : [];
}
