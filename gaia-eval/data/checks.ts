// How each row of a set is to be scored.

import { kindOf } from "../../src/answers/compare.js";
import type { AnswerKind } from "../../src/core/task.js";
import { scorerNamed } from "../scoring/scorers.js";
import { assertionIn } from "./assertions.js";
import { asText } from "./cells.js";
import { type Choices, letterFor, numberingOf } from "./choices.js";
import { COLUMNS, type Columns, isAssertionColumn } from "./columns.js";
import { areMostlyProse, doubtsAbout } from "./doubts.js";
import { type Fields, keyOf } from "./fields.js";
import { type KnownAnswers, knownAnswersIn } from "./known-answers.js";
import { testsIn } from "./row-tests.js";
import { type Check, HIDDEN } from "./task.js";

/** With fewer tasks, the kind that all their answers share would be a hint at each. */
const MIN_TASKS_FOR_KIND = 10;
const KIND_OF_SCORER = new Map<string, AnswerKind>([
  ...(["text", "number", "math", "choice", "json"] as const).map((kind) => [kind, kind] as const),
  ["tests", "code"],
]);

const isOnWholeReply = ({ assertion, rubric }: Check): boolean =>
  rubric !== undefined || (assertion !== undefined && !assertion.type.endsWith("equals"));

export interface CheckOptions {
  readonly answer?: string;
  readonly scorer?: string;
  /** Recorded scores may stand in for known answers. */
  readonly replay?: boolean;
  /** The scorers that are plugins. One gets the whole row, and so can do without a known answer. */
  readonly plugins?: readonly string[];
}

export interface RowToCheck {
  readonly fields: Fields;
  readonly question: string;
  readonly choices: Choices | undefined;
}

export interface RowChecks {
  readonly checks: Check[];
  readonly kind?: AnswerKind;
}

export class CheckReader {
  /** That of the rows which name none. */
  readonly scorer: string;
  readonly answers: readonly string[];
  readonly #assertions: readonly string[];
  readonly #tests: readonly string[];
  readonly #rubric: readonly string[];

  constructor(
    private readonly columns: Columns,
    private readonly options: CheckOptions,
    private readonly warn: (message: string) => void,
  ) {
    const named = options.answer === undefined ? undefined : [columns.named(options.answer, "--answer")];
    this.#assertions = (named ?? columns.names).filter(isAssertionColumn);
    this.answers = this.#assertions.length > 0 ? [] : (named ?? columns.answers(warn));
    this.#tests = named && options.scorer === "tests" ? named : columns.present(COLUMNS.tests);
    this.#rubric = columns.present(COLUMNS.rubric);
    this.scorer = options.scorer ?? this.#defaultScorer();
  }

  /** The columns that only a scorer may see. */
  get hidden(): string[] {
    return [
      ...this.answers,
      ...this.#assertions,
      ...(this.scorer === "tests" || this.columns.present(["scorer"]).length > 0 ? this.#tests : []),
      ...this.#rubric,
      ...this.columns.present(COLUMNS.aliases),
    ];
  }

  #defaultScorer(): string {
    const [answer] = this.answers;
    // Beside tests, a column such as `solution` holds one program of many that are right.
    const isSure = this.options.answer !== undefined || this.columns.present(COLUMNS.answer).length > 0;
    if (this.#tests.length > 0 && !isSure) return "tests";
    if (answer !== undefined) return keyOf(answer) === "finalanswer" ? "gaia" : "auto";
    return this.#rubric.length > 0 && !isSure ? "model" : "auto";
  }

  read(rows: readonly RowToCheck[]): RowChecks[] {
    const found = rows.map((row) => {
      const own = row.fields.optional("scorer");
      const scorer = own === undefined ? this.scorer : scorerNamed(own, this.options.plugins ?? [], row.fields.source);
      return { ...row, scorer, ...this.#readRow(row, scorer) };
    });
    const numbering = numberingOf(
      found.flatMap(({ fields, choices, known }) =>
        choices && known ? known.values.map((value) => ({ fields, choices, value })) : [],
      ),
      this.warn,
    );
    const areProse = areMostlyProse(found);
    for (const doubt of doubtsAbout(found)) this.warn(doubt);
    const shared = this.#sharedKind(
      found.flatMap(({ known, choices, scorer }) => (known && !choices && scorer === "auto" ? known : [])),
    );
    const kindFor = (
      scorer: string,
      choices: Choices | undefined,
      checks: readonly Check[],
    ): AnswerKind | undefined => {
      if (scorer === "gaia") return undefined;
      if (choices) return "choice";
      if ((scorer === "model" && areProse) || checks.some(isOnWholeReply)) return "free";
      return scorer === "auto" ? shared : KIND_OF_SCORER.get(scorer);
    };
    return found.map(({ fields, choices, scorer, known, checks = [] }): RowChecks => {
      const kind = kindFor(scorer, choices, checks);
      if (!known) return { checks, kind };
      const accepted = known.values.flatMap((value) =>
        choices && scorer !== "regex"
          ? this.#choice(letterFor({ fields, choices, value }, numbering), choices, scorer)
          : asText(value),
      );
      return { checks: [{ ...checks[0], scorer, accepted: [...new Set(accepted)] }], kind };
    });
  }

  /** Scorers that know nothing of choices are given the option's text as well. */
  #choice(letter: string, { texts }: Choices, scorer: string): string[] {
    const text = texts[letter.charCodeAt(0) - "A".charCodeAt(0)] ?? "";
    return scorer === "auto" || scorer === "choice" || /^[a-z]?$/i.test(text) ? [letter] : [letter, text];
  }

  #readRow({ fields, question }: RowToCheck, scorer: string): { known?: KnownAnswers; checks?: Check[] } {
    const firstFilled = (names: readonly string[]): string | undefined => names.find((name) => fields.isFilled(name));
    const column = firstFilled(this.answers) ?? this.answers.find((name) => fields.has(name));
    if (scorer === "tests") {
      const tests = firstFilled(this.#tests) ?? column ?? this.#tests[0];
      return {
        checks: [testsIn(fields, tests ?? fields.missing("tests", "Name the column with --answer."), question)],
      };
    }
    if (this.#assertions.length > 0) return { checks: this.#assertionsOf(fields, scorer) };
    const rubricColumn = scorer === "model" ? firstFilled(this.#rubric) : undefined;
    const rubric = rubricColumn && asText(fields.value(rubricColumn));
    const checks = rubric ? [{ scorer, accepted: [], rubric }] : undefined;
    if (checks && !firstFilled(this.answers)) return { checks };
    if (column === undefined) {
      if (this.answers.length === 0 && this.options.plugins?.includes(scorer))
        return { checks: [{ scorer, accepted: [] }] };
      if (this.answers.length === 0 && this.options.replay) return {};
      return fields.missing(this.answers[0] ?? "Final answer", "Name the column of known answers with --answer.");
    }
    if (fields.shown(column) === null) {
      this.warn(
        `${fields.source}: the answer is the formula ${asText(fields.value(column))}, with no stored value, so the task is not scored. Open the workbook in a spreadsheet program and save it.`,
      );
      return {};
    }
    const known = knownAnswersIn(fields, column, scorer);
    return asText(known.values[0]).trim() === HIDDEN ? {} : { known, checks };
  }

  #assertionsOf(fields: Fields, scorer: string): Check[] {
    const texts = this.#assertions.flatMap((name) => fields.text(name)?.trim() || []);
    if (texts.length === 0) fields.ignore(this.#assertions[0] ?? "", "is empty, so the task is not scored");
    return texts.map((text) => assertionIn(text, fields) ?? { scorer, accepted: [text] });
  }

  /** The kind that the whole set has, by the way in which it writes its answers or by all of them together. */
  #sharedKind(all: readonly KnownAnswers[]): AnswerKind | undefined {
    if (all.length === 0) return undefined;
    if (all.every(({ kind }) => kind === "math")) return "math";
    if (all.every(({ kind }) => kind === "json")) return "json";
    const isMarked = all.every(({ kind }) => kind === "number");
    if (this.columns.present(["problem", "solution"]).length === 2 && !isMarked) return "math";
    if (!isMarked && all.length < MIN_TASKS_FOR_KIND) return undefined;
    const areAll = (wanted: AnswerKind): boolean => all.every(({ values }) => kindOf(asText(values[0])) === wanted);
    if (keyOf(this.answers[0] ?? "") === "label" && areAll("text")) return "text";
    const areObjects = all.every(({ values }) => asText(values[0]).startsWith("{"));
    return areAll("number") ? "number" : areObjects && areAll("json") ? "json" : undefined;
  }
}
