// Whether two answers mean the same. When in doubt they differ: a false agreement is worse than a split.
import type { AnswerKind } from "../core/task.js";
import { amountsAgree } from "./amount.js";
import { type Answer, answerOf } from "./answer.js";
import { optionsIn } from "./choice.js";
import { fieldsKey, isContainer, unescaped } from "./data.js";
import { lastBoxed, onlyBoxed } from "./markup.js";
import { phrasesAgree } from "./text.js";
import { callsKey } from "./tool-calls.js";

export { lastBoxed };

export interface Comparison {
  /** Default `auto`. */
  readonly kind?: AnswerKind | undefined;
  /** For JSON, the fields that decide. A dot leads into a field's own fields. */
  readonly fields?: readonly string[] | undefined;
  /** Lettered options are read from it. */
  readonly question?: string | undefined;
  /** The options' texts, A first. They replace those of the question. */
  readonly choices?: readonly string[] | undefined;
}

/** Compares the answers to one question. */
export class Comparer {
  readonly #kind: AnswerKind;
  #options: readonly Answer[] | undefined;

  /**
   * `areLiterals` says that the answers are a program's strings, in which every character counts. `isScoring` says that
   * one is a known answer, so that the type of a value counts too.
   */
  constructor(
    private readonly how: Comparison,
    private readonly areLiterals = false,
    private readonly isScoring = false,
  ) {
    const { kind = "auto", fields } = how;
    this.#kind = kind === "auto" && fields?.length ? "json" : kind;
  }

  agree(a: Answer, b: Answer): boolean {
    if (a.written === b.written) return true;
    const kind = this.#kind;
    if (kind === "code") return a.code() === b.code();
    if (kind === "free") return a.prose() === b.prose();
    if (a.calls || b.calls)
      return callsKey(a.calls ?? [], this.how.fields) === callsKey(b.calls ?? [], this.how.fields);
    if (a.bare === b.bare) return true;
    if (kind === "json") return this.#asJson(a, b);
    if (kind === "auto") {
      const asData = this.#asData(a, b);
      if (asData !== undefined) return asData;
    }
    if (a.isCode || b.isCode) return a.code() === b.code();
    const asChoice = kind === "auto" || kind === "choice" ? this.#asChoice(a, b) : undefined;
    return asChoice ?? valuesAgree(a, b, kind);
  }

  /** The index of the one option that an answer names, by its letter or its text. */
  optionOf(answer: Answer): number | undefined {
    const options = this.#optionsOf();
    if (options.length === 0) return undefined;
    const withText = (text: Answer): number[] => {
      const exact = options.flatMap((option, i) => (option.plain === text.plain ? [i] : []));
      return exact.length > 0 ? exact : options.flatMap((option, i) => (valuesAgree(option, text, "auto") ? [i] : []));
    };
    const pick = answer.pick();
    const isLettered = pick !== undefined && pick.index < options.length;
    if (isLettered && pick.text === undefined) return pick.index;
    const [only, another] = withText(answer);
    if (only !== undefined) return another === undefined ? only : undefined;
    if (!isLettered) return undefined;
    const named = withText(answerOf(pick.text ?? ""));
    // A letter with another option's text names neither.
    return named.includes(pick.index) || (named.length === 0 && !pick.isDoubtful) ? pick.index : undefined;
  }

  #optionsOf(): readonly Answer[] {
    this.#options ??= (this.how.choices ?? optionsIn(this.how.question ?? "")).map(answerOf);
    return this.#options;
  }

  #asChoice(a: Answer, b: Answer): boolean | undefined {
    if (this.#optionsOf().length > 0) {
      const [x, y] = [this.optionOf(a), this.optionOf(b)];
      return x === undefined && y === undefined ? undefined : x === y;
    }
    const [x, y] = [a.pick(), b.pick()].map((pick) => (pick?.isDoubtful && this.#kind === "auto" ? undefined : pick));
    if (x && y)
      return x.index === y.index && (!x.text || !y.text || valuesAgree(answerOf(x.text), answerOf(y.text), "auto"));
    const text = this.#kind === "choice" ? (x ?? y)?.text : undefined;
    return text ? valuesAgree(answerOf(text), x ? b : a, "auto") : undefined;
  }

  #asJson(a: Answer, b: Answer): boolean {
    const [x, y] = [a.embeddedData(), b.embeddedData()];
    if (x && y) return fieldsKey(x, this.how.fields) === fieldsKey(y, this.how.fields);
    return spells(a, b) || spells(b, a) || a.prose() === b.prose();
  }

  /** Undefined unless the answers are data, or strings of a program. */
  #asData(a: Answer, b: Answer): boolean | undefined {
    // Models often leave out a string's quotes, also when it is all digits.
    if (!this.isScoring && (quotesDigits(a, b) || quotesDigits(b, a))) return true;
    if (a.data && b.data) {
      const isSame = a.dataKey() === b.dataKey();
      // Quotes around a number are only quotes, unless they are Python's.
      const isQuotedAtom = (isString(a) || isString(b)) && (a.data.type === "atom" || b.data.type === "atom");
      if (isSame || !isQuotedAtom || this.areLiterals || isPythonString(a) || isPythonString(b)) return isSame;
    }
    if (spells(a, b) || spells(b, a)) return true;
    if (this.areLiterals || isPythonString(a) || isPythonString(b)) return false;
    if (!isContainer(a.data) && !isContainer(b.data)) return undefined;
    // A tuple or a set may be spelt in LaTeX too.
    const x = a.amount("auto");
    const y = x && b.amount("auto");
    return x && y ? amountsAgree(x, y, "auto") : a.plain.replace(/\s/g, "") === b.plain.replace(/\s/g, "");
  }
}

const isString = ({ data }: Answer): boolean => data?.type === "string";
export const isPythonString = (answer: Answer): boolean => isString(answer) && answer.bare.startsWith("'");

const quotesDigits = ({ data }: Answer, { bare }: Answer): boolean =>
  data?.type === "string" && data.text === bare && /^\d+$/.test(bare);

/** Whether one answer is a string in quotes, and the other is the same without them. */
function spells({ data }: Answer, other: Answer): boolean {
  if (data?.type !== "string" || other.data) return false;
  return [other.written, other.bare, unescaped(other.bare)].includes(data.text);
}

function valuesAgree(a: Answer, b: Answer, kind: AnswerKind): boolean {
  if (!a.isShort || !b.isShort) return a.prose() === b.prose();
  const asValue = singleValuesAgree(a, b, kind);
  // Numbers that are no formula, such as those with units, may still be equal item by item.
  if (asValue === true || (asValue === false && !couldBeLists(a, b))) return asValue;
  const [these, those] = [a.items(), b.items()];
  if (these.length !== those.length) return false;
  return these.every((x, i) => {
    const y = those[i] as Answer;
    return x.plain === y.plain || (singleValuesAgree(x, y, kind) ?? phrasesAgree(x.phrase(), y.phrase()));
  });
}

/** `100,200` is one number, or the list `100, 200`. But `1,200` is hardly a list. */
const couldBeLists = (...answers: Answer[]): boolean =>
  answers.some(({ plain }) => /[,;] /.test(plain)) &&
  answers.every(({ plain }) => /[,;]/.test(plain) && !/^\d{1,2}(?:,\d{3})+$|[([{]/.test(plain));

/** Undefined unless both are dates, or both are numbers or formulas. */
function singleValuesAgree(a: Answer, b: Answer, kind: AnswerKind): boolean | undefined {
  if (a.date() && b.date()) return a.date() === b.date();
  if (kind === "text") return undefined;
  const amountKind = kind === "number" || kind === "math" ? kind : "auto";
  const x = a.amount(amountKind);
  const y = x && b.amount(amountKind);
  return x && y ? amountsAgree(x, y, amountKind) : undefined;
}

/** Symmetric, but not transitive: `5` agrees with `5 km` and with `5 m`. */
export function answersAgree(a: string, b: string, how: Comparison = {}): boolean {
  return new Comparer(how).agree(answerOf(a), answerOf(b));
}

/** As `answersAgree`, but a known answer in quotes is exact, and a worked solution counts by its only `\boxed`. */
export function matchesKnownAnswer(answer: string, known: string, how: Comparison = {}): boolean {
  const expected = answerOf(known);
  const comparer = new Comparer(how, isString(expected), true);
  if (comparer.agree(answerOf(answer), expected)) return true;
  const boxed = how.kind === "code" || how.kind === "free" ? undefined : onlyBoxed(answer);
  return boxed !== undefined && comparer.agree(answerOf(boxed), expected);
}

/** The kind that `how` sets, or else the one that a known answer has. Never `auto`. */
export function kindOf(known: string, how: Comparison = {}): AnswerKind {
  if (how.kind && how.kind !== "auto") return how.kind;
  const answer = answerOf(known);
  if (how.fields?.length) return "json";
  if (new Comparer(how).optionOf(answer) !== undefined) return "choice";
  const amount = answer.amount("auto");
  if (answer.calls || isString(answer) || (isContainer(answer.data) && !(amount && answer.bare.startsWith("("))))
    return "json";
  if (answer.isCode) return "code";
  if (!answer.isShort) return "free";
  if (!amount || amount.unit?.isDoubtful) return "text";
  if (amount.value.type === "list" && !/[\\=√^]/.test(answer.plain)) return "text";
  return amount.isNumeral ? "number" : "math";
}
