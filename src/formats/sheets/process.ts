// The process in which `readTable` reads a workbook.
import { type NamedBytes, ReadAllowance } from "../allowance.js";
import type { TableRow } from "../header.js";
import { serve } from "../isolate/serve.js";
import type { FileLimits } from "../limits.js";
import { readWorkbook, recordsOf } from "./workbook.js";

export interface SheetsRequest extends NamedBytes {
  readonly limits: FileLimits;
}

export type SheetRows = readonly TableRow[];

serve(async (request: SheetsRequest): Promise<SheetRows[]> => {
  const sheets = await readWorkbook(request, new ReadAllowance(request.limits));
  return sheets
    .filter(({ rows }) => rows.length > 0)
    .sort((a, b) => Number(a.hidden) - Number(b.hidden))
    .map((sheet) => recordsOf(sheet).map(({ line, cells }) => ({ line, cells })));
});
