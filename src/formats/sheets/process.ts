// The process in which `readTable` reads a workbook.
import { type NamedBytes, ReadAllowance } from "../allowance.js";
import type { TableRow } from "../header.js";
import { serve } from "../isolate/serve.js";
import type { FileLimits } from "../limits.js";
import { readWorkbook, recordsOf, type Sheet } from "./workbook.js";

export interface SheetsRequest extends NamedBytes {
  readonly limits: FileLimits;
  readonly shown?: boolean;
}

export type SheetRows = readonly TableRow[];

serve(async (request: SheetsRequest): Promise<SheetRows[]> => {
  const sheets = await readWorkbook(request, new ReadAllowance(request.limits));
  return sheets
    .filter(({ rows }) => rows.length > 0)
    .sort((a, b) => Number(a.hidden) - Number(b.hidden))
    .map((sheet) => {
      const shown = request.shown ? shownByLine(sheet) : undefined;
      return recordsOf(sheet).map(({ line, cells }) => ({ line, cells, ...(shown && { shown: shown.get(line) }) }));
    });
});

function shownByLine({ cells, columns }: Sheet): Map<number, TableRow["shown"]> {
  const lines = new Map<number, TableRow["shown"]>();
  for (const { row, column, text, source } of cells) {
    const isUncalculated = source.f !== undefined && text === `=${source.f}`;
    const shown = isUncalculated ? null : typeof source.v === "number" ? (source.w?.trim() ?? text) : text;
    if (shown !== text)
      lines.set(row + 1, [...(lines.get(row + 1) ?? []), { cell: columns.indexOf(column), text: shown }]);
  }
  return lines;
}
