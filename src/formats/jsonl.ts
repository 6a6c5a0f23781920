import { AgonError, messageOf } from "../core/errors.js";
import { readText } from "./text.js";

export interface Row {
  /** Counts from 1. */
  readonly line: number;
  readonly fields: { readonly [name: string]: unknown };
}

/** Reads one JSON object a line. Blank lines are passed over. */
export async function readJsonLines(path: string): Promise<Row[]> {
  return parseJsonLines(await readText(path), path);
}

export const isObject = (value: unknown): value is Row["fields"] =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export function parseJsonLines(lines: string, path: string): Row[] {
  const rows: Row[] = [];
  lines.split("\n").forEach((raw, index) => {
    const text = raw.trim();
    if (text !== "") rows.push({ line: index + 1, fields: parseLine(text, `${path}:${index + 1}`) });
  });
  return rows;
}

function parseLine(text: string, where: string): Row["fields"] {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    throw new AgonError(
      "invalid_file",
      `${where}: this line is not valid JSON (${messageOf(cause)}). Each line must be one whole object.`,
      { cause },
    );
  }
  if (isObject(value)) return value;
  throw new AgonError("invalid_file", `${where}: this line is not a JSON object. Write one {…} on each line.`);
}
