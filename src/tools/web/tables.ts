import type TurndownService from "turndown";
import { type Element, oneLine } from "./dom.js";

const MAX_COLUMNS = 200;
const MAX_REPEATED_LENGTH = 200;

/** Teaches turndown to write tables. Those that only lay out a page become plain blocks. */
export function tables(turndown: TurndownService): void {
  const texts = new WeakMap<Element, string>();
  turndown.addRule("cell", {
    filter: ["td", "th", "caption"],
    replacement(content, cell) {
      texts.set(cell, oneLine(content).replaceAll("|", "\\|"));
      return `\n\n${content}\n\n`;
    },
  });
  turndown.addRule("table", {
    filter: "table",
    replacement(content, table: Element) {
      const isLayout = table.getAttribute("role") === "presentation" || table.querySelector("table, h1, h2, pre");
      const grid = isLayout ? undefined : gridOf(rowsOf(table), texts);
      const width = grid?.reduce((widest, row) => Math.max(widest, row.length), 0) ?? 0;
      if (!grid || width < 2) return `\n\n${content}\n\n`;
      const line = (row: readonly string[]): string =>
        `| ${Array.from({ length: width }, (_, column) => row[column] ?? "").join(" | ")} |`;
      const lines = grid.filter((row) => row.some(Boolean)).map(line);
      if (lines.length > 0) lines.splice(1, 0, line(Array(width).fill("---")));
      const caption = table.querySelector("caption");
      return `\n\n${caption ? `${texts.get(caption) ?? ""}\n\n` : ""}${lines.join("\n")}\n\n`;
    },
  });
}

const rowsOf = (table: Element): Element[] => Array.from(table.querySelectorAll("tr"));

/** A merged cell is repeated in each row that it covers, so that a row can be read alone. Undefined if too wide. */
function gridOf(rows: readonly Element[], texts: WeakMap<Element, string>): string[][] | undefined {
  const grid = rows.map((): string[] => []);
  for (const [top, row] of rows.entries()) {
    let left = 0;
    for (const cell of Array.from(row.children).filter(({ nodeName }) => /^T[DH]$/.test(nodeName))) {
      while (grid[top]?.[left] !== undefined) left++;
      const text = texts.get(cell) ?? "";
      const repeated = text.length > MAX_REPEATED_LENGTH ? "(as above)" : text;
      // A cell that is alone in its row is a heading or a note, whatever width it claims.
      const across = row.children.length === 1 && left === 0 ? 1 : span(cell, "colspan");
      if (left + across > MAX_COLUMNS) return undefined;
      for (const [down, covered] of grid.slice(top, top + span(cell, "rowspan")).entries()) {
        covered[left] = down === 0 ? text : repeated;
        for (let i = 1; i < across; i++) covered[left + i] = cell.nodeName === "TH" ? repeated : "";
      }
      left += across;
    }
  }
  return grid;
}

const span = (cell: Element, name: string): number =>
  Math.max(1, Number.parseInt(cell.getAttribute(name) ?? "", 10) || 1);
