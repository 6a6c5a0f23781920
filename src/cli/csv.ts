type Cell = string | number | boolean | null;

const MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*";
const FORMULA = /^[\s=+\-@'＝＋－＠]/;
/** What a spreadsheet would turn into a number, a date, a time or a truth value. */
const VALUE = new RegExp(`^(true|false|(?!#)(?=.*\\d)([^\\p{L}]|e|[ap]m|${MONTH})+)$`, "iu");

/** A leading apostrophe is how spreadsheets are told that a cell is text. */
function field(cell: Cell): string {
  if (typeof cell !== "string") return String(cell ?? "");
  const text = FORMULA.test(cell) || (cell.length <= 40 && VALUE.test(cell)) ? `'${cell}` : cell;
  // Where the separator is a semicolon, a formula could start after one.
  return `"${text.replace(/([;\t\r\n] *"*)(?=[=+\-@])/g, "$1'").replaceAll('"', '""')}"`;
}

export function csv(headings: readonly string[], rows: readonly (readonly Cell[])[]): string {
  return [headings.join(","), ...rows.map((row) => row.map(field).join(","))].join("\r\n");
}
