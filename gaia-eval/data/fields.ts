import type { Row as FileRow } from "../../src/formats/jsonl.js";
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

export interface Row extends FileRow {
  /** The row is from a table, in which every value is text. */
  readonly isCells?: boolean;
  /** For a workbook, by column: what the sheet shows where that is not the value, or null for a formula with none. */
  readonly shown?: ReadonlyMap<string, string | null>;
}

/** Which of a file's columns were read, and which values were passed over. */
export class ColumnUse {
  readonly read = new Set<string>();
  readonly #ignored = new Map<string, { first: string; rows: number }>();

  ignore(name: string, message: string): void {
    const { first = message, rows = 0 } = this.#ignored.get(name) ?? {};
    this.#ignored.set(name, { first, rows: rows + 1 });
  }

  get warnings(): string[] {
    return [...this.#ignored.values()].map(
      ({ first, rows }) => `${first}${rows > 1 ? `; ${rows} rows are like this` : ""}.`,
    );
  }
}

/** One row of a user's file. Its errors name the file and the line. */
export class Fields {
  constructor(
    private readonly file: string,
    readonly row: Row,
    private readonly use?: ColumnUse,
  ) {}

  get source(): string {
    return `${this.file}:${this.row.line}`;
  }

  #spelling(name: string): string | undefined {
    const { fields } = this.row;
    if (Object.hasOwn(fields, name)) return name;
    const key = keyOf(name);
    for (const other in fields) if (keyOf(other) === key) return other;
    return undefined;
  }

  #get(name: string): unknown {
    const own = this.#spelling(name);
    return own === undefined ? undefined : this.row.fields[own];
  }

  has(name: string): boolean {
    return this.#get(name) !== undefined;
  }

  isFilled(name: string): boolean {
    const value = this.#get(name) ?? "";
    return typeof value === "string" ? value.trim() !== "" : !Array.isArray(value) || value.length > 0;
  }

  /** As the file has it. This counts as a use of the column. */
  value(name: string): unknown {
    this.use?.read.add(keyOf(name));
    return this.#get(name);
  }

  /** What a sheet shows in place of the value. Null for a formula that has no stored value. */
  shown(name: string): string | null | undefined {
    return this.row.shown?.get(this.#spelling(name) ?? name);
  }

  /** Trimmed text from a column that must never stop a run. Undefined when it is blank, or no text. */
  optional(name: string): string | undefined {
    const value = this.value(name) ?? "";
    if (typeof value !== "object") return String(value).trim() || undefined;
    this.ignore(name, "is not text, so it is left out");
    return undefined;
  }

  /** Notes a value that is passed over, for one warning about its column. */
  ignore(name: string, why: string): void {
    this.use?.ignore(name, `${this.source}: "${name}" ${why}`);
  }

  /** The first of a column's names that this row has, or else its usual name. */
  nameOf(names: readonly [string, ...string[]]): string {
    return names.find((name) => this.has(name)) ?? names[0];
  }

  /** Undefined when the field is missing or null. A number or a boolean is read as its text. */
  text(name: string): string | undefined {
    const value = this.value(name);
    if (value === undefined || value === null) return undefined;
    if (this.shown(name) === null)
      return this.fail(
        `"${name}" is the formula ${String(value)}, with no stored value. Open the workbook in a spreadsheet program and save it.`,
      );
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
    return this.has(name) ? this.fail(`"${name}" is empty. Fill it in, or remove the row.`) : this.missing(name);
  }

  missing(name: string, advice?: string): never {
    const found = Object.keys(this.row.fields).join(", ");
    return this.fail(`"${name}" is missing. The row has: ${found}.${advice ? ` ${advice}` : ""}`);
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
    throw new AgonError("invalid_file", `${this.source}: ${problem}`);
  }
}
