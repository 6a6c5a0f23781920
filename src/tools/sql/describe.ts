import type { Database } from "better-sqlite3";
import { messageOf } from "../../core/errors.js";
import { quoteName, runQuery } from "./query.js";

const SAMPLE_ROWS = 3;
const SAMPLE_CHARACTERS = 80;
/** Counting reads every row, which takes long in a large table. */
const COUNTED_ROWS = 1_000_000;

export interface Opened {
  readonly db: Database;
  /** What the schema alone does not say, such as how numbers were read. */
  readonly notes: readonly string[];
}

interface Entry {
  readonly type: string;
  readonly name: string;
  readonly sql: string;
}

/** Each table's definition, size and first rows. A view is not run, since it may never end. */
export function describeSchema({ db, notes }: Opened): string {
  const entries = db
    .prepare<[], Entry>("SELECT * FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'")
    .all();
  const sections = entries.map(({ type, name, sql }) => `${sql};${type === "table" ? `\n${sample(db, name)}` : ""}`);
  return [sections.join("\n\n") || "This database has no tables.", notes.join("\n")].filter(Boolean).join("\n\n");
}

function sample(db: Database, name: string): string {
  try {
    const from = `FROM ${quoteName(name)} LIMIT`;
    const count = Number(db.prepare(`SELECT count(*) FROM (SELECT 1 ${from} ${COUNTED_ROWS})`).pluck().get());
    const shorten = (_key: string, value: unknown): unknown =>
      typeof value === "string" && value.length > SAMPLE_CHARACTERS ? `${value.slice(0, SAMPLE_CHARACTERS)}…` : value;
    const { rows } = runQuery(db, `SELECT * ${from} ${SAMPLE_ROWS}`, SAMPLE_ROWS);
    const size = `${count === COUNTED_ROWS ? "At least " : ""}${count} row${count === 1 ? "" : "s"}`;
    const lines = [
      rows.length > 0 ? `${size}, starting with:` : size,
      ...rows.map((row) => JSON.stringify(row, shorten)),
    ];
    return lines.map((line) => `-- ${line}`).join("\n");
  } catch (error) {
    return `-- Its rows cannot be read: ${messageOf(error)}`;
  }
}
