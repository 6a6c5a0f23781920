// Lists and objects that a table holds as text.

const QUOTED = /\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)')\s*,?/sy;
const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r" };
/** The pattern for a quoted item needs stack in proportion to its length. */
const MAX_LIST_LENGTH = 200_000;

/** The list or object that a cell spells out, as JSON or as Python and NumPy print a list of strings. */
export function structureIn(value: unknown): unknown {
  if (typeof value !== "string" || !/^\s*[[{]/.test(value)) return value;
  try {
    return JSON.parse(value);
  } catch {
    return pythonStrings(value.trim()) ?? value;
  }
}

function pythonStrings(text: string): string[] | undefined {
  if (!text.startsWith("[") || !text.endsWith("]") || text.length > MAX_LIST_LENGTH) return undefined;
  const body = text.slice(1, -1).trim();
  const items: string[] = [];
  QUOTED.lastIndex = 0;
  while (QUOTED.lastIndex < body.length) {
    const match = QUOTED.exec(body);
    if (!match) return undefined;
    items.push((match[1] ?? match[2] ?? "").replace(/\\(x[\da-f]{2}|u[\da-f]{4}|.)/gis, unescaped));
  }
  return items;
}

function unescaped(whole: string, code: string): string {
  if (code.length > 1) return String.fromCharCode(Number.parseInt(code.slice(1), 16));
  return ESCAPES[code] ?? ("\\'\"".includes(code) ? code : whole);
}

export const isScalar = (value: unknown): value is string | number | boolean =>
  typeof value !== "object" && value !== undefined;

/** A value as text for a prompt or a comparison. */
export const asText = (value: unknown): string => (isScalar(value) ? String(value) : JSON.stringify(value));
