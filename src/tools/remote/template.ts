import { AgonError } from "../../core/errors.js";
import type { Json } from "../../core/json.js";
import { asText, isList } from "../../io/json.js";
import { type Secrets, VARIABLE } from "../../io/secrets.js";

export const PLACEHOLDER = /\{\{\s*([A-Za-z][\w-]*)\s*\}\}/g;
const SLOT = new RegExp(`${PLACEHOLDER.source}|${VARIABLE.source}`, "g");
const ONLY_PLACEHOLDER = new RegExp(`^${PLACEHOLDER.source}$`);

export interface Values {
  readonly args: ReadonlyMap<string, Json>;
  readonly secrets: Secrets;
}

interface Slot {
  readonly name: string;
  /** Undefined for an optional argument that was left out. */
  readonly value: Json | undefined;
  /** The template up to here. */
  readonly before: string;
  readonly isVariable: boolean;
}

/** One pass over the template, so that nothing inside an argument is ever taken for a placeholder or a variable. */
function fill(template: string, { args, secrets }: Values, write: (slot: Slot) => string): string {
  return template.replace(SLOT, (_, argument: string | undefined, variable: string, at: number) => {
    const before = template.slice(0, at);
    if (argument) return write({ name: argument, value: args.get(argument), before, isVariable: false });
    const written = write({ name: variable, value: secrets.read(variable), before, isVariable: true });
    secrets.remember(written, variable);
    return written;
  });
}

const textOf = ({ value }: Pick<Slot, "value">): string => (value === undefined || value === null ? "" : asText(value));
const percentEncode = (text: string): string => encodeURIComponent(text.replace(/\p{Surrogate}/gu, "\ufffd"));
const refuse = (name: string, why: string): AgonError => new AgonError("invalid_input", `"${name}" ${why}.`);

export const fillText = (template: string, values: Values): string => fill(template, values, textOf);

export function fillUrl(template: string, values: Values): URL {
  const [path = "", ...query] = template.split("?");
  const segments = path.split("/").map((segment) => {
    const filled = fill(segment, values, (slot) => (slot.isVariable ? textOf(slot) : percentEncode(textOf(slot))));
    const name = [...segment.matchAll(PLACEHOLDER)][0]?.[1];
    // No escape protects these: each would name another resource.
    if (name && /^\.{0,2}$/.test(filled)) throw refuse(name, 'is part of a path, and cannot be empty, "." or ".."');
    return filled;
  });
  const search = fillPairs(query.join("?"), values);
  return new URL(segments.join("/") + (search && `?${search}`));
}

/** For a query or a form. A field that is one placeholder is left out with its argument, and repeated for a list. */
export function fillPairs(template: string, values: Values): string {
  const encode = (text: string): string => fill(text, values, (slot) => percentEncode(textOf(slot)));
  const pairs = template.split("&").flatMap((pair) => {
    const key = pair.slice(0, pair.indexOf("=") + 1);
    const name = ONLY_PLACEHOLDER.exec(pair.slice(key.length))?.[1];
    if (!name) return [encode(pair)];
    return itemsOf(values.args.get(name)).map((value) => encode(key) + percentEncode(textOf({ value })));
  });
  return pairs.join("&");
}

const itemsOf = (value: Json | undefined): readonly Json[] => (isList(value) ? value : value == null ? [] : [value]);

/** A form that is written as a map. */
export function fillForm(template: Json, values: Values): string {
  const fields = Object.entries(fillData(template, values) ?? {}) as [string, Json][];
  return String(
    new URLSearchParams(
      fields.flatMap(([key, value]) => itemsOf(value).map((item): [string, string] => [key, asText(item)])),
    ),
  );
}

/** Undefined when the header is one placeholder whose argument was left out. */
export function fillHeader(template: string, values: Values): string | undefined {
  const name = ONLY_PLACEHOLDER.exec(template)?.[1];
  if (name && !values.args.has(name)) return undefined;
  return fill(template, values, (slot) => {
    if (/^[\t\x20-\x7e]*$/.test(textOf(slot))) return textOf(slot);
    throw refuse(slot.name, "goes in a header, which takes only one line of ASCII");
  });
}

/** A value that is one placeholder takes its argument's type, and is left out with it. */
export function fillData(template: Json, values: Values): Json | undefined {
  if (typeof template === "string") {
    const name = ONLY_PLACEHOLDER.exec(template)?.[1];
    return name ? values.args.get(name) : fillText(template, values);
  }
  if (typeof template !== "object" || template === null) return template;
  if (isList(template)) return template.map((item) => fillData(item, values)).filter((item) => item !== undefined);
  const fields = Object.entries(template).map(([key, field]) => [fillText(key, values), fillData(field, values)]);
  return Object.fromEntries(fields.filter(([, field]) => field !== undefined));
}

/** JSON that is written as text: a placeholder is part of a string inside quotation marks, and a whole value outside. */
export function fillJson(template: string, values: Values): string {
  return fill(template, values, (slot) => {
    const inString = slot.before.replace(/\\./gs, "").split('"').length % 2 === 0;
    return inString ? JSON.stringify(textOf(slot)).slice(1, -1) : JSON.stringify(slot.value ?? null);
  });
}

const XML_ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&apos;" };

export function fillXml(template: string, values: Values): string {
  return fill(template, values, (slot) => {
    const text = textOf(slot);
    if (/[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u.test(text)) {
      throw refuse(slot.name, "has a control character, which XML cannot hold");
    }
    const escaped = text.replace(/[&<>"'\t\n\r]/g, (mark) => XML_ENTITIES[mark] ?? `&#${mark.charCodeAt(0)};`);
    // Entities mean nothing in a CDATA section, so the argument goes between two sections.
    return slot.before.lastIndexOf("<![CDATA[") > slot.before.lastIndexOf("]]>") ? `]]>${escaped}<![CDATA[` : escaped;
  });
}
