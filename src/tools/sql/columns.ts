import type { TableRow } from "../../formats/header.js";

export interface Column {
  /** Never INTEGER: whole numbers would then divide without a remainder, as they do in no spreadsheet. */
  readonly type: "REAL" | "TEXT";
  readonly values: readonly (string | number | null)[];
  /** What a reader of the table should know about it. */
  readonly notes: readonly string[];
}

const WITH_POINT =
  /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const WITH_COMMA = /^[+-]?(?:\d+|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,\d+)?(?:e[+-]?\d+)?$/i;
const UNIT = / ?[\p{Sc}%] ?/u;
/** Digits that would be spoilt as a number: a postcode's leading zero, or an id too long for a double. */
const CODE = /^(?:0\d+|\d{16,})$/;

function parseNumber(text: string, decimalComma: boolean): number | undefined {
  // Accountants write a negative amount in brackets.
  const plain = text
    .replace(/\s/g, " ")
    .replace("\u2212", "-")
    .replace("\u2019", "'")
    .replace(UNIT, "")
    .replace(/^\((.*)\)$/, "-$1");
  if (!(decimalComma ? WITH_COMMA : WITH_POINT).test(plain)) return undefined;
  const number = Number(decimalComma ? plain.replace(/[.' ]/g, "").replace(",", ".") : plain.replace(/[,' ]/g, ""));
  return Number.isFinite(number) ? number : undefined;
}

/** Above zero when more of the texts are numbers with a decimal comma than with a point. */
function commaLead(texts: readonly string[]): number {
  const fits = (text: string, comma: boolean): number => Number(parseNumber(text, comma) !== undefined);
  return texts.reduce((lead, text) => (/[.,]/.test(text) ? lead + fits(text, true) - fits(text, false) : lead), 0);
}

/** Settles the columns whose own values, such as 1.234, could be read both ways. */
export function prefersDecimalComma(rows: readonly TableRow[]): boolean {
  return commaLead(rows.slice(0, 1000).flatMap(({ cells }) => cells)) > 0;
}

/** Numbers head columns only as years, or as a count such as 1, 2, 3. */
export function isData(row: readonly string[]): boolean {
  const numbers = row.flatMap((cell) => parseNumber(cell, false) ?? parseNumber(cell, true) ?? []);
  if (!numbers.every(Number.isInteger)) return true;
  const isSeries = numbers.length > 2 && numbers.every((number, at) => number === (numbers[0] ?? 0) + at);
  return !isSeries && numbers.some((number) => number < 1800 || number > 2200);
}

/** A column is numeric if most of its values are. The rest stay as they were written, and an empty cell is NULL. */
export function typeColumn(
  cells: readonly (string | number)[],
  textAt: (row: number) => string,
  tablePrefersComma: boolean,
): Column {
  const texts = cells.filter((cell): cell is string => typeof cell === "string" && cell !== "");
  const lead = commaLead(texts);
  const comma = lead === 0 ? tablePrefersComma : lead > 0;
  const values = cells.map((cell) => (typeof cell === "number" ? cell : (parseNumber(cell, comma) ?? (cell || null))));
  const strays = values.filter((value) => typeof value === "string");
  const numbers = values.filter((value) => typeof value === "number").length;
  // Amounts in different currencies cannot be compared.
  const units = new Set(texts.flatMap((text) => UNIT.exec(text)?.[0].trim() ?? []));
  if (numbers === 0 || numbers < strays.length || units.size > 1 || texts.some((text) => CODE.test(text)))
    return { type: "TEXT", values: cells.map((_, row) => textAt(row) || null), notes: [] };

  const notes: string[] = [];
  const respelt = values.findIndex((value, row) => typeof value === "number" && value !== Number(textAt(row)));
  if (respelt >= 0) notes.push(`${JSON.stringify(textAt(respelt))} is stored as ${values[respelt]}, and so on.`);
  if (strays.length > 0) {
    const example = JSON.stringify(strays[0]?.slice(0, 40));
    notes.push(`text in ${strays.length} of its rows, such as ${example}. Filter with typeof(…) = 'real'.`);
  }
  return { type: "REAL", values, notes };
}
