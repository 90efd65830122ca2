// Text reaches the document only as text nodes, never as markup.

export type Child = Node | string;
/** A name, a value, and what the name means. */
export type Fact = [name: Child, value: Child | Child[], meaning?: string];

const MAX_CHARACTERS = 100_000;

// Controls other than line ends and tabs, and characters that hide or reorder their neighbours.
// The joiners stay, since emoji and several scripts need them.
const INVISIBLE = /((?![\n\t\u200c\u200d]|\r\n)[\p{Cc}\p{Cf}\p{Cs}])/u;

export function tag<K extends keyof HTMLElementTagNameMap>(
  name: K,
  children: Child | Child[],
  className = "",
): HTMLElementTagNameMap[K] {
  const node = document.createElement(name);
  if (className) node.className = className;
  for (const child of [children].flat()) node.append(child);
  return node;
}

export function withId<T extends HTMLElement>(id: string, node: T): T {
  return Object.assign(node, { id });
}

export function section(title: string, ...children: Child[]): HTMLElement {
  return tag("section", [tag("h3", title), ...children]);
}

export function note(text: string): HTMLElement {
  return tag("p", text, "note");
}

export function folded(summary: string, content: Child): HTMLElement {
  return tag("details", [tag("summary", summary, "note"), content]);
}

export function facts(list: Fact[]): HTMLElement {
  const rows = list.flatMap(([name, value, meaning]) => [
    tag("dt", name),
    tag("dd", [value, meaning === undefined ? [] : note(meaning)].flat()),
  ]);
  return tag("dl", rows);
}

/** Someone else's text: as running text, as a word in one of our sentences, or letter by letter. */
export function quoted(text: string, style: "" | "passage" | "word" | "code" = ""): HTMLElement {
  const parts = text
    .slice(0, MAX_CHARACTERS)
    .split(INVISIBLE)
    .map((part, index) => {
      if (index % 2 === 0) return part;
      const code = (part.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
      return tag("mark", `U+${code}`);
    });
  if (text.length > MAX_CHARACTERS) parts.push(tag("mark", "… the rest is in the file"));
  return tag(style === "word" ? "span" : "div", parts, `quoted ${style}`.trim());
}

/** The verifier's sentences, with each time written out for a person and kept on one line. */
export function prose(text: string): Child[] {
  return text
    .split(/(\d{4}-\d\d-\d\dT[\d:.]+Z)/)
    .map((part, index) =>
      index % 2 === 0 ? part : tag("time", part.replace("T", " ").replace("Z", " UTC")),
    );
}

export function time(ms: number): Child[] {
  const date = new Date(ms);
  return Number.isNaN(date.getTime()) ? ["an impossible time"] : prose(date.toISOString());
}
