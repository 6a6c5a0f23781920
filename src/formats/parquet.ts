import { AgonError, messageOf } from "../core/errors.js";
import type { Row } from "./jsonl.js";

/** The `line` of a row is its place in the file. A 64-bit integer becomes a number, or its digits if it is too large. */
export async function readParquetRows(path: string): Promise<Row[]> {
  const [{ asyncBufferFromFile, parquetReadObjects }, { compressors }] = await Promise.all([
    import("hyparquet"),
    import("hyparquet-compressors"),
  ]);
  try {
    const rows = await parquetReadObjects({ file: await asyncBufferFromFile(path), compressors });
    return rows.map((fields, index) => ({ line: index + 1, fields: asJson(fields) as Row["fields"] }));
  } catch (cause) {
    throw new AgonError(
      "invalid_file",
      `Cannot read ${path} as parquet: ${messageOf(cause)}. A clone made without Git LFS holds only pointers: get the file itself, which for GAIA is done by agon gaia download.`,
      { cause },
    );
  }
}

function asJson(value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value !== "object" || value === null) return value ?? null;
  if (value instanceof Date) return value.toISOString().replace("T00:00:00.000Z", "");
  if (value instanceof Uint8Array) return `(${value.length} bytes)`;
  if (Array.isArray(value)) return value.map(asJson);
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, asJson(field)]));
}
