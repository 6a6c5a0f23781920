// Reads and writes the files of a results folder.
import { closeSync, existsSync, openSync, renameSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { AgonError, toWire } from "../../src/plugin.js";

const FORMAT = 1;
const CHUNK_LENGTH = 2 ** 16;

/** A reader sees the whole file or none of it. The pieces are never all in memory. */
export function writeWhole(path: string, pieces: Iterable<string>): void {
  const file = openSync(`${path}.tmp`, "w");
  try {
    let chunk = "";
    for (const piece of pieces) {
      chunk += piece;
      if (chunk.length < CHUNK_LENGTH) continue;
      writeFileSync(file, chunk);
      chunk = "";
    }
    writeFileSync(file, chunk);
  } finally {
    closeSync(file);
  }
  renameSync(`${path}.tmp`, path);
}

export function* linesOf<Item>(items: Iterable<Item>, rowOf: (item: Item) => unknown): Generator<string> {
  for (const item of items) {
    const row = rowOf(item);
    if (row !== undefined) yield `${JSON.stringify(row)}\n`;
  }
}

export function writeJson(path: string, value: object): void {
  writeWhole(path, [`${JSON.stringify(toWire(value), null, 2)}\n`]);
}

/** The inverse of `toWire`, for files in which no key is a user's own. */
export function fromWire(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(fromWire);
  if (typeof value !== "object" || value === null) return value;
  const camel = (key: string): string => key.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [camel(key), fromWire(field)]));
}

export function pathIn(out: string, name: string): string {
  const path = join(out, name);
  if (existsSync(path)) return path;
  const next = existsSync(join(out, "run.json"))
    ? "Its run has not finished: wait for it, or go on with --resume."
    : "Give the --out folder of an eval run.";
  throw new AgonError("not_found", `There is no ${path}. ${next}`);
}

export async function readJson<Value>(out: string, name: string): Promise<Value> {
  const path = pathIn(out, name);
  let value: { format?: unknown } | null;
  try {
    value = JSON.parse(await readFile(path, "utf8"));
  } catch (cause) {
    throw new AgonError("invalid_file", `Cannot read ${path}: ${(cause as Error).message}. Restore it from a copy.`, {
      cause,
    });
  }
  if (value?.format === FORMAT) return fromWire(value) as Value;
  const newer = typeof value?.format === "number" && value.format > FORMAT;
  throw new AgonError(
    "invalid_file",
    newer
      ? `${path} is from a later release. Update Agon.`
      : `${path} is not from an eval run. Give the --out folder of one.`,
  );
}
