// Reads a file of tasks, in any of its formats, as rows of named fields.
import { extname } from "node:path";
import { AgonError, readJsonLines, readTable } from "../../src/plugin.js";
import { keyOf, type Row } from "./fields.js";

/** The names that each column goes by. Of two in one file, the earlier is used. */
export const COLUMNS = {
  id: ["task_id", "id"],
  question: ["Question"],
  answer: ["Final answer", "Expected answer", "Correct answer", "Ground truth", "Expected", "Answer"],
  level: ["Level"],
  domain: ["domain"],
  fileName: ["file_name", "attachment"],
  filePath: ["file_path"],
} as const;

export const isTable = (file: string): boolean => !/^\.(parquet|jsonl?|ndjson)$/i.test(extname(file));

export function readRows(file: string, encoding: string | undefined): Promise<Row[]> {
  if (isTable(file)) return readTableRows(file, encoding);
  return /\.parquet$/i.test(file) ? readParquetRows(file) : readJsonLines(file);
}

async function readParquetRows(file: string): Promise<Row[]> {
  const { asyncBufferFromFile, parquetReadObjects } = await import("hyparquet");
  try {
    const rows = await parquetReadObjects({ file: await asyncBufferFromFile(file) });
    return rows.map((fields, index) => ({ line: index + 1, fields }));
  } catch (cause) {
    throw new AgonError(
      "invalid_file",
      `Cannot read ${file} as parquet: ${(cause as Error).message}. A clone made without Git LFS holds only pointers: run agon gaia download. A file of your own must be uncompressed, or use snappy.`,
      { cause },
    );
  }
}

async function readTableRows(file: string, encoding: string | undefined): Promise<Row[]> {
  const names = Object.values(COLUMNS).flat();
  const { header, rows } = await readTable(file, { columns: names, encoding });
  const keys = header.map(keyOf);
  const twice = names.find((name) => keys.indexOf(keyOf(name)) !== keys.lastIndexOf(keyOf(name)));
  if (twice) throw new AgonError("invalid_file", `${file} has two columns named "${twice}". Remove or rename one.`);

  // Tables that were pasted together repeat their header.
  const isHeader = (cells: readonly string[]): boolean => header.every((name, i) => name === (cells[i] ?? ""));
  return rows
    .filter(({ cells }) => !isHeader(cells))
    .map(({ line, cells }) => {
      if (!/\.xlsx?$/i.test(file) && cells.slice(header.length).some(Boolean)) {
        throw new AgonError(
          "invalid_file",
          `${file}:${line}: this row has more cells than the header. Put quotes around text that holds the separator.`,
        );
      }
      return { line, fields: Object.fromEntries(header.map((name, i) => [name, cells[i] ?? ""])) };
    });
}
