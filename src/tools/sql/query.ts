import type { Database } from "better-sqlite3";
import { AgonError, messageOf } from "../../core/errors.js";
import type { Json } from "../../core/json.js";

const MAX_RESULT_CHARACTERS = 1_000_000;
const SHOWN_BLOB_BYTES = 32;

/** Checked before a statement is prepared, since preparing a PRAGMA is enough to apply it. */
const READS =
  /^(?:(?:explain (?:query plan )?)?(?:select|with|values)\b|pragma (?:table_x?info|table_list|index_(?:list|x?info)|foreign_key_list)\b)/i;
const READ_ONLY = "Only reading is allowed. Send one SELECT statement.";

export type QueryResult = {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Json[])[];
  /** Says why rows are missing, if any are. */
  readonly truncated?: string;
};

export function runQuery(db: Database, query: string, maxRows: number): QueryResult {
  const words = query.replace(/(?:\s|--[^\n]*|\/\*.*?\*\/)+/gs, " ").trim();
  if (!READS.test(words)) throw new AgonError("invalid_input", READ_ONLY);
  if (/pragma_database_list/i.test(query))
    throw new AgonError("invalid_input", "Files' paths are not shown. Leave out the query to see the databases.");
  try {
    const statement = db.prepare<[], unknown[]>(query);
    if (!statement.reader || !statement.readonly) throw new AgonError("invalid_input", READ_ONLY);
    const columns = statement.columns().map(({ name }) => name);
    const rows: Json[][] = [];
    const cut = (limit: string, advice: string): QueryResult => {
      const truncated = `There are more rows than these ${rows.length}: a result is limited to ${limit}. ${advice}.`;
      return { truncated, columns, rows };
    };
    let characters = 0;
    for (const values of statement.raw().safeIntegers().iterate()) {
      if (rows.length === maxRows) return cut(`${maxRows} rows`, "Aggregate, filter, or go on with OFFSET");
      const row = values.map(toJson);
      characters += row.reduce((sum: number, value) => sum + String(value).length + 1, 0);
      if (characters > MAX_RESULT_CHARACTERS)
        return cut(`${MAX_RESULT_CHARACTERS} characters`, "Select fewer columns, or use substr()");
      rows.push(row);
    }
    return { columns, rows };
  } catch (cause) {
    if (cause instanceof AgonError) throw cause;
    const message = `The query failed: ${messageOf(cause)}. Leave out the query to see the tables and columns.`;
    throw new AgonError("invalid_input", message, { cause });
  }
}

/** A number that JSON cannot hold exactly becomes text. */
function toJson(value: unknown): Json {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (!Buffer.isBuffer(value)) return value as string | null;
  return value.length <= SHOWN_BLOB_BYTES ? `x'${value.toString("hex")}'` : `(a blob of ${value.length} bytes)`;
}

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;
