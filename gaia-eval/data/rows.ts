// Reads a file of tasks, in any of its formats, as rows of named fields.
import { readJsonRows } from "../../src/formats/json-rows.js";
import { readParquetRows } from "../../src/formats/parquet.js";
import { AgonError, readTable, type Table } from "../../src/plugin.js";
import { letterOf } from "./choices.js";
import { COLUMNS } from "./columns.js";
import { keyOf, type Row } from "./fields.js";

export const isTable = (file: string): boolean => !/\.(parquet|(jsonl?|ndjson)(\.gz)?)$/i.test(file);

/** `named` are the columns that the user's flags name, which help to find a table's header. */
export function readRows(file: string, encoding: string | undefined, named: readonly string[]): Promise<Row[]> {
  if (isTable(file)) return readTableRows(file, encoding, named);
  return /\.parquet$/i.test(file) ? readParquetRows(file) : readJsonRows(file);
}

async function readTableRows(file: string, encoding: string | undefined, named: readonly string[]): Promise<Row[]> {
  const names = [...named, ...Object.values(COLUMNS).flat()];
  const read = (columns: readonly string[]): Promise<Table> => readTable(file, { columns, encoding, shown: true });
  const table = await read(names);
  const { header, rows } = (endsInLetter(table.header) && withMmluHeader(await read([]))) || table;
  const keys = header.map((name) => (name.startsWith("__") ? name : keyOf(name)));
  const twice = names.find((name) => keys.indexOf(keyOf(name)) !== keys.lastIndexOf(keyOf(name)));
  if (twice) throw new AgonError("invalid_file", `${file} has two columns named "${twice}". Remove or rename one.`);

  // Tables that were pasted together repeat their header.
  const isHeader = (cells: readonly string[]): boolean => header.every((name, i) => name === (cells[i] ?? ""));
  return rows
    .filter(({ cells }) => !isHeader(cells))
    .map(({ line, cells, shown }) => {
      if (!/\.xlsx?$/i.test(file) && cells.slice(header.length).some(Boolean)) {
        throw new AgonError(
          "invalid_file",
          `${file}:${line}: this row has more cells than the header. Put quotes around text that holds the separator.`,
        );
      }
      return {
        line,
        fields: Object.fromEntries(header.map((name, i) => [name, cells[i] ?? ""])),
        isCells: true,
        shown: shown && new Map(shown.map(({ cell, text }) => [header[cell] ?? "", text])),
      };
    });
}

const endsInLetter = (cells: readonly string[]): boolean => cells.length === 6 && /^[A-D]$/.test(cells[5] ?? "");

/** MMLU's own files have no header: each row is a question, four choices and a letter. */
function withMmluHeader({ header, rows }: Table): Table | undefined {
  const all = [{ line: 1, cells: header }, ...rows];
  if (!all.every(({ cells }) => endsInLetter(cells))) return undefined;
  return { header: ["Question", ...[0, 1, 2, 3].map(letterOf), "Answer"], rows: all };
}
