import { shorten } from "../../charts/format.js";

export { change, dollars, duration, percent, plural, range, whole } from "../../charts/format.js";

/** Makes text from agents and files safe for a terminal: control characters are shown, not obeyed. */
export function printable(text: string): string {
  return text.replace(/\r\n/g, "\n").replace(/(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/** One line of at most `length` characters. */
export function brief(text: string, length: number): string {
  return shorten(text.trim().replace(/\s+/g, " "), length);
}

/** Aligned columns. A heading that starts with `>` is aligned to the right. */
export function table(headings: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  const lines = [
    headings.map((heading) => heading.replace(/^>/, "")),
    ...rows.map((row) => row.map((cell) => printable(String(cell)))),
  ];
  const widths = headings.map((_, column) => Math.max(...lines.map((line) => line[column]?.length ?? 0)));
  const pad = (cell: string, column: number): string =>
    headings[column]?.startsWith(">") ? cell.padStart(widths[column] ?? 0) : cell.padEnd(widths[column] ?? 0);
  return lines.map((line) => line.map(pad).join("  ").trimEnd()).join("\n");
}
