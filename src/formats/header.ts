/** How many rows are looked at to find a separator or a header. */
export const SAMPLE_ROWS = 50;

export interface TableRow {
  /** The line of the file, or the row of the sheet, counting from 1. */
  readonly line: number;
  readonly cells: readonly string[];
  /** On request, the cells of a sheet that show something other than their value. Null is a formula with no value. */
  readonly shown?: readonly { readonly cell: number; readonly text: string | null }[];
}

const filled = ({ cells }: TableRow): number => cells.filter(Boolean).length;

/** The index of the first row that is about as wide as the table, which a title is not. */
export function findHeader(rows: readonly TableRow[]): number {
  const width = commonest(rows.slice(0, SAMPLE_ROWS).map(filled));
  // A title starts in the first column, and the header of a table with an index leaves that one unnamed.
  const hasIndex = ({ cells }: TableRow): boolean => width === 2 && cells.length === 2 && cells[0] === "";
  return rows.findIndex((row) => hasIndex(row) || (filled(row) >= Math.min(width, 2) && filled(row) > width / 2));
}

/** A name without its letter case, spaces and punctuation. */
export const plain = (name: string): string =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");

/** The first of the rows that hold the most of these names, whatever their letter case, spaces and punctuation. */
export function matchHeader(rows: readonly TableRow[], names: readonly string[]): { index: number; matches: number } {
  const wanted = new Set(names.map(plain).filter(Boolean));
  const counts = rows
    .slice(0, SAMPLE_ROWS)
    .map(({ cells }) => new Set(cells.map(plain).filter((cell) => wanted.has(cell))).size);
  const matches = Math.max(0, ...counts);
  return { index: counts.indexOf(matches), matches };
}

/** The most frequent value; of two equally frequent, the larger. Zero for no values. */
export function commonest(values: readonly number[]): number {
  const count = (value: number): number => values.filter((other) => other === value).length;
  return [...new Set(values)].sort((a, b) => count(b) - count(a) || b - a)[0] ?? 0;
}
