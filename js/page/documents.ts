// Documents and filters, as a person reads them.
import type { Attributes, AttributeValue, Filter, Hit, Manifest } from "v3db-verifier";
import { facts, folded, note, quoted, tag, withId } from "./dom.js";
import type { Child, Fact } from "./dom.js";

const MAX_HITS = 1000;
const MAX_FIELDS = 100;
// Where LangChain and others put a document's text.
const TEXT_KEYS = ["page_content", "text", "content"];

const SCORES: Record<Manifest["metric"], string> = {
  l2: "Squared distance",
  cosine: "Cosine distance",
  dot: "Inner product",
};

const SCORE_DIGITS = { maximumFractionDigits: 6 };

const OPERATORS: Record<string, string> = {
  $eq: "is",
  $ne: "is absent or is not",
  $in: "is one of",
  $nin: "is absent or is none of",
  $gt: "is more than",
  $gte: "is at least",
  $lt: "is less than",
  $lte: "is at most",
};

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function parsedObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    // A payload may nest deeper than it can be written out again.
    return isObject(value) && JSON.stringify(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function fieldsOf(fields: [string, unknown][]): Fact[] {
  return fields
    .slice(0, MAX_FIELDS)
    .map(([name, value]) => [
      quoted(name),
      quoted(typeof value === "string" ? value : JSON.stringify(value)),
    ]);
}

// A payload in JSON shows its text first. Reading it can drop a repeated key or round a number, so
// it is there as stored too, with its other fields, which a filter cannot test.
function payloadOf(payload: string | null | undefined): { text: Child; more: Child[] } {
  if (payload === null || payload === undefined) return { text: note("It has no text."), more: [] };
  const fields = parsedObject(payload);
  if (!fields) return { text: quoted(payload, "passage"), more: [] };
  const key = TEXT_KEYS.find((name) => typeof fields[name] === "string");
  const rest = Object.entries(fields)
    .filter(([name]) => name !== key && name !== "v3db_document")
    .flatMap(([name, value]) =>
      name === "metadata" && isObject(value) ? Object.entries(value) : [[name, value]],
    );
  const parts: Child[] = key === undefined ? [] : [quoted(String(fields[key]))];
  if (rest.length > 0) parts.push(facts(fieldsOf(rest as [string, unknown][])));
  return { text: tag("div", parts, "passage"), more: [folded("Exactly as stored", quoted(payload, "code"))] };
}

export function documentOf(
  item: { id: string; payload?: string | null; attributes?: Attributes },
  more: Fact[] = [],
): HTMLElement {
  const payload = payloadOf(item.payload);
  const attributes = Object.entries(item.attributes ?? {}).map(([name, value]) =>
    tag("span", [quoted(name, "word"), " is ", valueOf(value)]),
  );
  const about: Fact[] = [["Id", quoted(item.id)]];
  if (attributes.length > 0) about.push(["Attributes", joined(attributes, ", ")]);
  return tag("div", [payload.text, facts([...about, ...more]), ...payload.more], "document");
}

export function hitsOf(hits: Hit[], manifest: Manifest): Child[] {
  if (hits.length === 0) return [note("The search returned nothing.")];
  const items = hits.slice(0, MAX_HITS).map((hit) => {
    const more: Fact[] = [];
    if (hit.score !== undefined)
      more.push([SCORES[manifest.metric], hit.score.toLocaleString("en", SCORE_DIGITS)]);
    else if (hit.distance !== undefined) more.push(["Distance", `${hit.distance}, in the index's own units`]);
    return tag("li", documentOf(hit, more));
  });
  const rest =
    hits.length > MAX_HITS
      ? [note(`These are the first ${MAX_HITS} of ${hits.length}. All were checked.`)]
      : [];
  return [withId("hits", tag("ol", items)), ...rest];
}

function joined(parts: Child[], separator: string): Child[] {
  return parts.flatMap((part, index) => (index === 0 ? [part] : [separator, part]));
}

// A keyword has a box, so that it cannot pass for a number or for more of the sentence.
function valueOf(value: AttributeValue): Child {
  return typeof value === "string" ? quoted(value, "word") : String(value);
}

function testOf(name: string, operator: string, operand: unknown): HTMLElement {
  const values = ([operand].flat() as AttributeValue[]).map(valueOf);
  const words = ` ${OPERATORS[operator] ?? operator} `;
  return tag("span", [
    quoted(name, "word"),
    words,
    ...(values.length > 0 ? joined(values, ", ") : ["an empty list"]),
  ]);
}

function groupOf(title: string, parts: HTMLElement[]): HTMLElement {
  const [first] = parts;
  if (first && parts.length === 1) return first;
  return tag("div", [
    title,
    tag(
      "ul",
      parts.map((part) => tag("li", part)),
    ),
  ]);
}

export function filterOf(filter: Filter): HTMLElement {
  const parts = Object.entries(filter).flatMap(([name, value]) => {
    if (Array.isArray(value))
      return [groupOf(name === "$or" ? "any of these:" : "all of these:", value.map(filterOf))];
    if (!isObject(value)) return [testOf(name, "$eq", value)];
    return Object.entries(value).map(([operator, operand]) => testOf(name, operator, operand));
  });
  return groupOf("all of these:", parts);
}
