import { XMLParser, XMLValidator } from "fast-xml-parser";
import type { ReadAllowance } from "./allowance.js";

export interface XmlElement {
  /** Without its namespace prefix. Attributes keep theirs. */
  readonly name: string;
  readonly attributes: { readonly [name: string]: string | undefined };
  readonly children: readonly (XmlElement | string)[];
}

type Parsed = { readonly [key: string]: unknown };

const ENTITIES: { readonly [name: string]: string } = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };
const TAGS = /<!--.*?-->|<!\[CDATA\[.*?\]\]>|<(\/?)[^!?<>](?:[^<>"']|"[^"<]*"|'[^'<]*')*>/gs;

// Entities that a document declares are never expanded: nested ones are a bomb, and external ones name files.
const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: "",
  ignorePiTags: true,
  parseTagValue: false,
  trimValues: false,
  processEntities: false,
  maxNestedTags: Number.MAX_SAFE_INTEGER,
});

export function checkXmlDepth(text: string, name: string, budget: ReadAllowance): void {
  let depth = 0;
  for (const [tag, slash] of text.matchAll(TAGS)) {
    if (slash === "/") depth--;
    else if (slash === "" && !tag.endsWith("/>")) budget.checkNesting(name, ++depth);
  }
}

/** Throws unless the text is well formed and within the nesting limit. */
export function checkXml(text: string, name: string, budget: ReadAllowance): void {
  checkXmlDepth(text, name, budget);
  const result = XMLValidator.validate(text);
  if (result !== true) throw new Error(`line ${result.err.line}: ${result.err.msg.replace(/\s+/g, " ")}`);
}

/** A nameless element that holds the document's root. */
export function parseXml(text: string, name: string, budget: ReadAllowance): XmlElement {
  checkXml(text, name, budget);
  return { name: "", attributes: {}, children: (parser.parse(text) as Parsed[]).map(toNode) };
}

function toNode({ ":@": attributes = {}, ...content }: Parsed): XmlElement | string {
  const [tag = "", inner] = Object.entries(content)[0] ?? [];
  if (!Array.isArray(inner)) return decodeEntities(inner);
  return {
    name: tag.slice(tag.indexOf(":") + 1),
    attributes: Object.fromEntries(Object.entries(attributes as Parsed).map(([k, v]) => [k, decodeEntities(v)])),
    children: inner.map(toNode),
  };
}

function decodeEntities(text: unknown): string {
  return String(text ?? "").replace(
    /&(?:(amp|lt|gt|quot|apos)|#(\d+|x[\da-fA-F]+));/g,
    (_, name: string, code: string) => (code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name] ?? "")),
  );
}

export const elementsOf = (parent: XmlElement | undefined): XmlElement[] =>
  parent?.children.filter((child) => typeof child !== "string") ?? [];

/** The outermost descendants with one of these names, in document order. */
export function findAll(parent: XmlElement | undefined, ...names: string[]): XmlElement[] {
  return elementsOf(parent).flatMap((child) => (names.includes(child.name) ? child : findAll(child, ...names)));
}

export const find = (parent: XmlElement | undefined, name: string): XmlElement | undefined => findAll(parent, name)[0];

export function textOf(node: XmlElement | string | undefined): string {
  return typeof node === "object" ? node.children.map(textOf).join("") : (node ?? "");
}
