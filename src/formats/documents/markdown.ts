/** The first row is the header. Cells are not padded, since a model pays for each space. */
export function markdownTable(rows: readonly (readonly string[])[]): string {
  const cell = (text: string): string => text.trim().replaceAll("|", "\\|").replace(/\n+/g, "<br>");
  const width = rows.reduce((widest, row) => Math.max(widest, row.length), 0);
  const lines = rows.map((row) => `| ${Array.from({ length: width }, (_, at) => cell(row[at] ?? "")).join(" | ")} |`);
  return lines.toSpliced(1, 0, `|${"---|".repeat(width)}`).join("\n");
}
