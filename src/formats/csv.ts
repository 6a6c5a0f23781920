import { AgonError, messageOf } from "../core/errors.js";
import { commonest, SAMPLE_ROWS, type TableRow } from "./header.js";

const SEPARATORS = [",", ";", "\t", "|"];

/** Every row that is not empty, with its cells trimmed. */
export async function parseDelimited(text: string, name: string): Promise<TableRow[]> {
  const { parse } = await import("csv-parse/sync");
  // Excel lets a file declare its separator on the first line.
  const declared = /^"?sep=(.)"?\n/i.exec(text);
  const body = declared ? text.slice(declared[0].length - 1) : text;
  const split = (delimiter: string, to?: number, relaxed = true): TableRow[] => {
    const rows: TableRow[] = [];
    parse(body, {
      delimiter,
      to,
      record_delimiter: "\n",
      relax_column_count: true,
      relax_quotes: relaxed,
      ltrim: delimiter !== "\t",
      on_record(record: string[], { lines }) {
        const cells = record.map((cell) => cell.trim());
        const line = lines - record.join("").split("\n").length + 1;
        if (cells.some(Boolean)) rows.push({ line, cells });
        return to === undefined ? null : record;
      },
    });
    return rows;
  };
  // The right separator splits the most rows into the same number of cells. More cells break a tie.
  const fit = (separator: string, relaxed: boolean): number => {
    try {
      const widths = split(separator, SAMPLE_ROWS, relaxed).map(({ cells }) => cells.length);
      const width = commonest(widths.filter((count) => count > 1));
      return widths.filter((count) => count === width).length + width / 1000;
    } catch {
      // A stray quotation mark is a strong sign of the wrong separator, but some files do have them.
      return relaxed ? 0 : fit(separator, true) / 3;
    }
  };
  const fits = declared ? [] : SEPARATORS.map((separator) => fit(separator, false));
  const separator = declared?.[1] ?? SEPARATORS[fits.indexOf(Math.max(...fits))] ?? ",";
  try {
    return split(separator);
  } catch (cause) {
    throw new AgonError("invalid_file", `${name} is not valid CSV: ${messageOf(cause)}. Check its quotation marks.`, {
      cause,
    });
  }
}
