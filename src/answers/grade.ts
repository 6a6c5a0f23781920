// Whether an output is right, given the right answer in someone's own words.
import { type Answer, answerOf } from "./answer.js";
import { Comparer, type Comparison, matchesKnownAnswer } from "./compare.js";
import { isContainer } from "./data.js";
import { finalAnswerIn } from "./final-answer.js";
import { isNonAnswer } from "./non-answer.js";

/** With more words than this, an output is a sentence rather than a value. */
const MAX_VALUE_WORDS = 4;
/** One plain statement, such as "The capital is Paris." */
const STATEMENT = /^(?:(?<subject>[\p{L}\p{N}' -]+?) (?:is|are|was|were|equals)|it's):? (?<value>[^\n]+?)[.!]?$/iu;
const DOUBT = /\b(?:not|no|never|neither|wrong|incorrect|false|if|or|but|maybe|perhaps|probably|than|is|are)\b|n't/i;

const wordsOf = ({ plain }: Answer): string[] => plain.toLowerCase().match(/[\p{L}\p{N}]+[+#]*|\S/gu) ?? [];
const isValue = (answer: Answer): boolean => {
  const amount = answer.amount("auto");
  return answer.data !== undefined || answer.date() !== undefined || (amount !== undefined && !amount.unit?.isDoubtful);
};
const isSentence = (answer: Answer): boolean =>
  !isValue(answer) &&
  (STATEMENT.test(answer.plain) ||
    answer.items().some(({ plain }) => plain.split(/\s+/).length > MAX_VALUE_WORDS) ||
    /[.!?] \S+ \S|\S \S+ \S+[.!]$/.test(answer.plain));

function mentions(text: Answer, part: Answer): boolean {
  const spaced = (answer: Answer): string =>
    ` ${wordsOf(answer)
      .join(" ")
      .replace(/ [.!]$/, "")} `;
  // Some scripts put no spaces between words.
  return /\p{Lo}/u.test(part.plain) ? text.plain.includes(part.plain) : spaced(text).includes(spaced(part));
}

/** Null when it cannot be told, as for an essay, for code, or for "Paris, France" against "Paris". */
export function gradeAnswer(output: string, right: string, how: Comparison): boolean | null {
  const { kind = "auto" } = how;
  if (matchesKnownAnswer(output, right, how)) return true;
  if (isNonAnswer(output, how.question)) return false;
  if (kind === "code") return null;
  const [given, known] = [answerOf(finalAnswerIn(output, kind) ?? output), answerOf(right)];
  if (given.written !== output && matchesKnownAnswer(given.written, right, how)) return true;
  const comparer = new Comparer(how);
  const areOptions = comparer.optionOf(given) !== undefined && comparer.optionOf(known) !== undefined;
  if (areOptions || (given.calls && known.calls)) return false;
  if (kind === "json") return isContainer(given.embeddedData()) && !isContainer(known.embeddedData()) ? null : false;
  if (isValue(given) && isValue(known))
    return isContainer(given.data) && mentions(given, known) && !known.data ? null : false;
  if (!given.isShort || !known.isShort || given.isCode) return null;

  const { subject = "", value = "" } = STATEMENT.exec(given.plain)?.groups ?? {};
  const stated = value && !DOUBT.test(`${subject} ${value}`) ? answerOf(value) : undefined;
  if (stated && matchesKnownAnswer(value, right, how)) return true;
  if (stated && isValue(stated) && isValue(known) && !mentions(answerOf(subject), known)) return false;
  if (mentions(given, known) || mentions(known, given) || isSentence(known) || kind === "free") return null;
  return isSentence(stated ?? given) ? null : false;
}
