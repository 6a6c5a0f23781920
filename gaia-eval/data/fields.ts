import { AgonError } from "../../src/plugin.js";

/** `Final answer`, `final_answer` and `FINAL ANSWER` are one column. */
const columnKey = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "");

const columnKeys = new Map<string, string>();

/** Every row of a file has the same few names, so their keys are worked out once. */
export function keyOf(name: string): string {
  let key = columnKeys.get(name);
  if (key === undefined) {
    if (columnKeys.size > 1000) columnKeys.clear();
    key = columnKey(name);
    columnKeys.set(name, key);
  }
  return key;
}

export interface Row {
  /** Counts from 1. */
  readonly line: number;
  readonly fields: { readonly [name: string]: unknown };
}

/** One row of a user's file. Its errors name the file and the line. */
export class Fields {
  constructor(
    private readonly file: string,
    private readonly row: Row,
  ) {}

  #get(name: string): unknown {
    const { fields } = this.row;
    if (name in fields) return fields[name];
    const key = keyOf(name);
    for (const other in fields) if (keyOf(other) === key) return fields[other];
    return undefined;
  }

  has(name: string): boolean {
    return this.#get(name) !== undefined;
  }

  /** The first of a column's names that this row has, or else its usual name. */
  nameOf(names: readonly [string, ...string[]]): string {
    return names.find((name) => this.has(name)) ?? names[0];
  }

  /** Undefined when the field is missing or null. A number or a boolean is read as its text. */
  text(name: string): string | undefined {
    const value = this.#get(name);
    if (value === undefined || value === null) return undefined;
    if (typeof value === "object")
      return this.fail(`"${name}" must be text, not ${Array.isArray(value) ? "a list" : "an object"}.`);
    if (typeof value === "number" && Number.isInteger(value) && !Number.isSafeInteger(value)) {
      return this.fail(`"${name}" has more digits than a JSON number can keep. Put it in quotes.`);
    }
    return String(value);
  }

  required(name: string): string {
    const text = this.text(name);
    if (text?.trim()) return text;
    const found = Object.keys(this.row.fields).join(", ");
    return this.fail(
      this.has(name)
        ? `"${name}" is empty. Fill it in, or remove the row.`
        : `"${name}" is missing. The row has: ${found}.`,
    );
  }

  /** A number from zero up. Undefined when the field is missing, null or blank. */
  amount(name: string): number | undefined {
    const text = this.text(name)?.trim();
    if (!text) return undefined;
    const amount = Number(text);
    return Number.isFinite(amount) && amount >= 0
      ? amount
      : this.fail(`"${name}" must be a number from 0 up, not "${text}".`);
  }

  /** Notes the row's id in `seen`, and fails if an earlier row had it. */
  claim(id: string, seen: Map<string, number>): void {
    const earlier = seen.get(id);
    if (earlier !== undefined)
      this.fail(`duplicate task id "${id}", first used on line ${earlier}. Remove or rename one.`);
    seen.set(id, this.row.line);
  }

  fail(problem: string): never {
    throw new AgonError("invalid_file", `${this.file}:${this.row.line}: ${problem}`);
  }
}
