// The answers that a row accepts, however its set writes them.
import { lastBoxed } from "../../src/answers/compare.js";
import type { AnswerKind } from "../../src/core/task.js";
import { isObject } from "../../src/formats/jsonl.js";
import { asText, isScalar, structureIn } from "./cells.js";
import { COLUMNS } from "./columns.js";
import { type Fields, keyOf } from "./fields.js";

export interface KnownAnswers {
  /** Any one is right. */
  readonly values: readonly unknown[];
  /** What the way of writing it says of the kind. */
  readonly kind?: AnswerKind;
  /** It was a list, which could also have been meant as one answer. */
  readonly isList?: boolean;
}

export function knownAnswersIn(fields: Fields, column: string, scorer: string): KnownAnswers {
  const known = read(fields, column, scorer);
  if (known.values.length === 0) fields.fail(`"${column}" is empty. Fill it in, or remove the row.`);
  const aliases = COLUMNS.aliases.flatMap((name) => {
    const value = fields.isFilled(name) ? structureIn(fields.value(name)) : [];
    return typeof value === "string" ? value.split(/[|;\n]/).map((each) => each.trim()) : filled([value].flat());
  });
  const shown = fields.shown(column);
  return { ...known, values: filled([...known.values, shown, ...aliases]) };
}

const filled = (values: readonly unknown[]): unknown[] =>
  values.filter((value) => value !== undefined && value !== null && asText(value).trim() !== "");

function read(fields: Fields, column: string, scorer: string): KnownAnswers {
  const value = fields.value(column);
  if (typeof value === "object" && value !== null) return fromStructure(value, scorer);
  const text = fields.required(column);
  if (scorer === "regex" || (scorer === "gaia" && keyOf(column) === "finalanswer")) return { values: [text] };
  if (/^answer(index|idx)$/.test(keyOf(column)) && /^\d+$/.test(text)) return { values: [Number(text)] };
  const isPlural = /^(answers|targets)$/.test(keyOf(column));
  const list = fields.row.isCells || isPlural ? structureIn(text) : undefined;
  // A cell such as [1, 2] is far more often the answer itself than a list of alternatives.
  if (Array.isArray(list) && list.length > 0 && (isPlural || list.every((item) => typeof item === "string")))
    return fromStructure(list, scorer);
  if (scorer === "model") return { values: [text] };
  const marked = /(?:^|\s)####[ \t]*([^\n#]+)$/.exec(text.trimEnd().slice(-200))?.[1]?.trim();
  if (marked) return { values: [marked], kind: "number" };
  const boxed = lastBoxed(text);
  if (boxed?.trim()) return { values: [boxed], kind: "math" };
  if (keyOf(column) === "solution" && text.length > 200 && scorer === "auto") {
    fields.ignore(column, "has no \\boxed{} answer, so the task is not scored");
    return { values: ["?"] };
  }
  return {
    values: typeof value === "boolean" ? [value, value ? "yes" : "no"] : [typeof value === "number" ? value : text],
  };
}

function fromStructure(value: object, scorer: string): KnownAnswers {
  const isEncoded = (item: unknown): boolean => typeof item === "string" && isObject(structureIn(item));
  if (scorer === "json" && !(Array.isArray(value) && value.length > 0 && value.every(isEncoded)))
    return { values: [value] };
  if (Array.isArray(value)) {
    // SQuAD's first layout gives each accepted answer with its place in the context.
    const items = value.map((item) => (isObject(item) && "answer_start" in item ? item.text : item));
    return items.every(isScalar)
      ? { values: filled(items), isList: items.length > 1 }
      : { values: [value], kind: "json" };
  }
  const { text, value: main, aliases, answer_start: starts } = value as Record<string, unknown>;
  if (Array.isArray(text) && Array.isArray(starts)) return { values: text.length > 0 ? filled(text) : ["?"] };
  if (isScalar(main) && Array.isArray(aliases)) return { values: filled([main, ...aliases]) };
  return { values: [value], kind: "json" };
}
