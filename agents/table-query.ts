import { type Agent, readTable, type Table, type TaskResult } from "../src/plugin.js";
import { answerWith, NUMBER, pass, termsOf, withDigits } from "./lib/english.js";

type Row = Table["rows"][number]["cells"];

interface Column {
  readonly index: number;
  readonly numeric: boolean;
  /** Where the question first names it, counted in terms; -1 if it does not. */
  readonly mention: number;
}

const HIGHEST = /\b(highest|largest|most|greatest|maximum|longest|biggest|heaviest|tallest|latest)\b/;
const LOWEST = /\b(lowest|smallest|least|fewest|minimum|shortest|cheapest|lightest|earliest)\b/;
const COMPARISON = new RegExp(
  `(more than|greater than|over|above|after|at least|less than|fewer than|under|below|before|at most) [$€£]?(${NUMBER})`,
  "g",
);

const numberOf = (cell = ""): number =>
  Number(cell.replace(/[$€£%]|,(?=\d{3}\b)/g, "").replace(",", ".") || Number.NaN);

function columnsOf({ header, rows }: Table, question: string): Column[] {
  const terms = termsOf(question);
  return header.map((name, index) => ({
    index,
    numeric: rows.every(({ cells }) => !cells[index] || Number.isFinite(numberOf(cells[index]))),
    mention: terms.findIndex((term) => termsOf(name).includes(term)),
  }));
}

/** Keeps the rows that have the values which the question names, and that pass its comparisons. */
function filter(table: Table, columns: readonly Column[], question: string): Row[] {
  let rows = table.rows.map(({ cells }) => cells);
  const padded = ` ${termsOf(question).join(" ")} `;
  for (const { index } of columns.filter(({ numeric }) => !numeric)) {
    const named = rows.filter((row) => {
      const terms = termsOf(row[index] ?? "");
      return terms.length > 0 && padded.includes(` ${terms.join(" ")} `);
    });
    if (named.length > 0) rows = named;
  }
  for (const { 1: word = "", 2: limit, index: at } of question.matchAll(COMPARISON)) {
    const place = termsOf(question.slice(0, at)).length;
    const [column] = columns
      .filter((c) => c.numeric && c.mention >= 0)
      .sort((a, b) => Math.abs(a.mention - place) - Math.abs(b.mention - place));
    const sign = /more|greater|over|above|after|least/.test(word) ? 1 : -1;
    const passes = (gap: number): boolean => gap * sign > 0 || (gap === 0 && word.startsWith("at "));
    if (column) rows = rows.filter((row) => passes(numberOf(row[column.index]) - Number(limit)));
  }
  return rows;
}

function query(table: Table, input: string): TaskResult {
  const question = withDigits(input).toLowerCase();
  const columns = columnsOf(table, question);
  const rows = filter(table, columns, question);
  const named = columns.filter(({ mention }) => mention >= 0).sort((a, b) => a.mention - b.mention);
  const measure = named.find(({ numeric }) => numeric);
  const label = named.find(({ numeric }) => !numeric) ?? columns.find(({ numeric }) => !numeric);
  const values = measure ? rows.map((row) => numberOf(row[measure.index])).filter(Number.isFinite) : [];
  const sum = values.reduce((a, b) => a + b, 0).toPrecision(15);
  const success = (output: unknown): TaskResult => ({ outcome: "success", output: String(output ?? "") });

  const plain = question.replace(COMPARISON, "");
  const direction = Number(HIGHEST.test(plain)) - Number(LOWEST.test(plain));
  if (direction !== 0 && label && /\b(which|who)\b/.test(plain)) {
    const totals = new Map<string | undefined, number>();
    for (const row of rows)
      totals.set(
        row[label.index],
        (totals.get(row[label.index]) ?? 0) + (measure ? numberOf(row[measure.index]) || 0 : 1),
      );
    return success([...totals].sort((a, b) => direction * (b[1] - a[1]))[0]?.[0]);
  }
  if (direction !== 0 && measure) return success(values.sort((a, b) => direction * (b - a))[0]);
  if (/\b(average|mean)\b/.test(plain) && measure) return answerWith(`${sum} / ${values.length}`, input);
  if (/\b(different|distinct|unique)\b/.test(plain) && label)
    return success(new Set(rows.map((row) => row[label.index])).size);
  const countsRows = /\bhow many\b/.test(plain) && (!measure || plain !== question);
  if (countsRows) return success(rows.length);
  if (measure && /\b(total|sum|altogether|how many|how much)\b/.test(plain)) return answerWith(sum, input);
  const [wanted] = named;
  return wanted && rows.length === 1
    ? success(rows[0]?.[wanted.index])
    : pass("The question does not map onto the table's columns.");
}

export default {
  name: "table-query",
  description: "Filters, counts, sums and ranks the rows of an attached CSV or TSV file.",
  capabilities: ["tables", "arithmetic"],
  async processTask({ input, attachments }) {
    const file = attachments.find(({ name }) => /\.[ct]sv$/i.test(name));
    return file ? query(await readTable(file.path, { encoding: "guess" }), input) : pass("No table is attached.");
  },
} satisfies Agent;
