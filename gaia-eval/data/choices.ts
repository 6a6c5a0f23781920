// The options of multiple-choice tasks, and which of them a known answer means.
import { isObject } from "../../src/formats/jsonl.js";
import { asText, isScalar, structureIn } from "./cells.js";
import { COLUMNS, type Columns } from "./columns.js";
import type { Fields } from "./fields.js";

const LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
const LETTERED = /^\(?([a-z]) ?[.):]\s*/i;
const COLUMN_PREFIXES = ["", "option", "choice", "answer", "op"];

export const letterOf = (index: number): string => LETTERS.charAt(index);

export interface Choices {
  readonly texts: readonly string[];
  /** What the file calls each, where it names them. */
  readonly labels?: readonly string[];
}

/** Reads a row's options from a list, or from a column for each. Undefined for a row that has none. */
export function choicesReader(
  columns: Columns,
  answerColumn: string | undefined,
): (fields: Fields) => Choices | undefined {
  const [listed] = columns.present(COLUMNS.choices);
  const spread = listed ? [] : columnsOfOptions(columns);
  if (!listed && !areChosenFrom(spread, columns, answerColumn)) return () => undefined;
  return (fields) => {
    const given = listed
      ? fromList(structureIn(fields.value(listed)))
      : spread.map(({ name, label }): Option => [label, fields.text(name)?.trim() ?? ""]);
    const options = given.slice(0, given.findLastIndex(([, text]) => text !== "") + 1);
    if (options.length > LETTERS.length)
      fields.fail(`it has more than ${LETTERS.length} choices. List them in the question.`);
    if (options.length < 2) {
      if (listed && fields.isFilled(listed)) fields.ignore(listed, "is not a list of two or more choices");
      return undefined;
    }
    const texts = options.map(([, text]) => text);
    const labels = options.flatMap(([label]) => label ?? []);
    const isLettered = texts.every(
      (text, i) => LETTERED.exec(text)?.[1]?.toUpperCase() === letterOf(i) && text.replace(LETTERED, "") !== "",
    );
    return {
      texts: isLettered ? texts.map((text) => text.replace(LETTERED, "")) : texts,
      labels: labels.length === texts.length ? labels : undefined,
    };
  };
}

type Option = [label: string | undefined, text: string];

function columnsOfOptions(columns: Columns): { name: string; label: string }[] {
  const numbers = Array.from(LETTERS, (_, i) => String(i));
  for (const prefix of COLUMN_PREFIXES) {
    const series = prefix === "option" || prefix === "choice" ? [LETTERS, numbers, numbers.slice(1)] : [LETTERS];
    for (const labels of series) {
      const found = Array.from(labels, (label) => ({ label, name: columns.present([prefix + label])[0] ?? "" }));
      const run = found.slice(
        0,
        Math.max(
          0,
          found.findIndex(({ name }) => name === ""),
        ),
      );
      if (run.length >= 2) return run;
    }
  }
  return [];
}

/** Columns named a and b may as well be two operands. They are options if the known answers pick among them. */
function areChosenFrom(
  options: readonly { name: string }[],
  { rows }: Columns,
  answerColumn: string | undefined,
): boolean {
  if (options.length === 0 || answerColumn === undefined) return options.length > 0;
  const picks = rows.filter(({ fields }) => {
    const answer = asText([fields[answerColumn]].flat()[0] ?? "").trim();
    const isIndex =
      /^\d+$/.test(answer) && Number(answer) <= options.length && (options[0]?.name !== "a" || options.length > 2);
    return (
      isIndex ||
      /^(\?|(option |choice )?\(?[a-z]([.)].*)?)$/i.test(answer) ||
      options.some(({ name }) => asText(fields[name] ?? "").toLowerCase() === answer.toLowerCase())
    );
  });
  return picks.length > rows.length / 2;
}

function fromList(value: unknown): Option[] {
  if (typeof value === "string") {
    const separator = [/\n/, /\|/, /;/, /\s*,\s*(?=\(?[b-z] ?\))|\s+(?=\(?[B-Z][.)] )/, /,/].find((each) =>
      each.test(value),
    );
    return separator ? value.split(separator).map((text) => [undefined, text.trim()]) : [];
  }
  if (Array.isArray(value)) {
    return value.map((item) =>
      isObject(item) && isScalar(item.text)
        ? [isScalar(item.label) ? String(item.label) : undefined, String(item.text)]
        : [undefined, asText(item ?? "").trim()],
    );
  }
  if (!isObject(value)) return [];
  const { text, label } = value;
  if (Array.isArray(text))
    return text.map((each, i) => [Array.isArray(label) ? asText(label[i]) : undefined, asText(each)]);
  return Object.entries(value)
    .sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }))
    .map(([name, each]) => [name, asText(each ?? "")]);
}

/** The question with a lettered line for each option, unless it has them already. */
export function withChoices(question: string, texts: readonly string[]): string {
  const isListed = texts.every((text, i) =>
    [") ", ". ", ": "].some((mark) => question.includes(`${letterOf(i)}${mark}${text}`)),
  );
  return isListed ? question : `${question}\n\n${listOf(texts)}`;
}

export const listOf = (texts: readonly string[]): string =>
  texts.map((text, i) => `${letterOf(i)}) ${text}`).join("\n");

export interface ChoiceAnswer {
  readonly fields: Fields;
  readonly choices: Choices;
  readonly value: unknown;
}

/** What a whole number means as an answer: the option with that text, or a place counted from 0 or from 1. */
export type Numbering = "text" | 0 | 1;

/** One row cannot tell the index 2 from the option "2", or where counting starts, so the whole set decides. */
export function numberingOf(answers: readonly ChoiceAnswer[], warn: (message: string) => void): Numbering {
  const numbered = answers.filter(
    ({ value, choices }) => /^\d+$/.test(asText(value ?? "").trim()) && !choices.labels?.includes(asText(value).trim()),
  );
  const [first] = numbered;
  if (!first) return "text";
  const fits = (numbering: Numbering): boolean => numbered.every((each) => placeOf(each, numbering) >= 0);
  const base = ([0, 1] as const).find(fits);
  const areTexts = fits("text");
  // Among answers that are the options' texts, a number is one too.
  const othersAreTexts = answers.some(
    ({ value, choices }) => !/^(\d+|[a-z])$/i.test(asText(value ?? "")) && choices.texts.includes(asText(value)),
  );
  if (areTexts && (base === undefined || othersAreTexts)) return "text";
  if (base === undefined) return 0;
  const unclear = areTexts && numbered.find((each) => placeOf(each, "text") !== placeOf(each, base));
  if (unclear && typeof unclear.value !== "number") {
    unclear.fields.fail(
      `the answer ${asText(unclear.value)} could be the place of a choice or the text of one. Write the answers as letters.`,
    );
  }
  if (base === 1 || unclear || fits(1))
    warn(
      `${first.fields.source}: answers such as ${asText(first.value)} are read as the place of a choice, with ${base} for A. If that is wrong, write them as letters.`,
    );
  return base;
}

function placeOf({ value, choices: { texts } }: ChoiceAnswer, numbering: Numbering): number {
  const place = numbering === "text" ? texts.indexOf(asText(value).trim()) : Number(value) - numbering;
  return place < texts.length ? place : -1;
}

/** The letter of the option that a known answer means. */
export function letterFor(answer: ChoiceAnswer, numbering: Numbering): string {
  const { texts, labels = [] } = answer.choices;
  const text = asText(answer.value).trim();
  const isSame = (one: string, other: string): boolean => one.toLowerCase() === other.toLowerCase();
  const letter = /^(?:(?:option|choice) )?\(?([a-z])[.)]?$/i.exec(text.normalize("NFKC"))?.[1];
  const place = [
    labels.indexOf(text),
    /^\d+$/.test(text) ? placeOf(answer, numbering) : -1,
    LETTERS.indexOf(letter ?? "?"),
    texts.indexOf(text),
    LETTERS.indexOf(letter?.toUpperCase() ?? "?"),
    texts.findIndex((each) => isSame(each, text)),
    texts.findIndex(
      (each, i) => isSame(LETTERED.exec(text)?.[1] ?? "", letterOf(i)) && isSame(each, text.replace(LETTERED, "")),
    ),
  ].find((each) => each >= 0 && each < texts.length);
  if (place !== undefined) return letterOf(place);
  return answer.fields.fail(
    `the answer "${text}" is none of its ${texts.length} choices. Give a letter from A to ${letterOf(texts.length - 1)}, an index from 0, or the text of a choice.`,
  );
}
