// The little English that the bundled agents share.
import { calculate, type TaskResult } from "../../src/plugin.js";

const UNITS =
  "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split(
    " ",
  );
const TENS = "twenty thirty forty fifty sixty seventy eighty ninety".split(" ");
const SCALES = new Map([
  ["dozen", 12],
  ["hundred", 100],
  ["thousand", 1e3],
  ["million", 1e6],
  ["billion", 1e9],
]);
const SPELLED = new RegExp(
  `\\b(?:(${TENS.join("|")})(?:[- ](${UNITS.slice(1, 10).join("|")}))?|(${UNITS.join("|")}))\\b`,
  "gi",
);
const SCALED = new RegExp(`\\b(a|\\d+(?:\\.\\d+)?) (${[...SCALES.keys()].join("|")})\\b`, "gi");
const STOP_WORDS = new Set(
  "a an and are as at attached be by did do does file for from give had has have how in is it its many much of on or that the their there this to was were what when where which who whom whose with".split(
    " ",
  ),
);

export const NUMBER = String.raw`\d+(?:\.\d+)?`;

/** Writes spelled numbers as digits, and drops the commas that group thousands. */
export function withDigits(text: string): string {
  const indexIn = (names: readonly string[], name = ""): number => Math.max(0, names.indexOf(name.toLowerCase()));
  return text
    .replace(/(?<=\d),(?=\d{3}\b)/g, "")
    .replace(SPELLED, (_, tens?: string, ones?: string, small?: string) =>
      String(tens ? 20 + 10 * indexIn(TENS, tens) + indexIn(UNITS, ones) : indexIn(UNITS, small)),
    )
    .replace(SCALED, (_, count: string, scale: string) =>
      calculate(`${/^a$/i.test(count) ? 1 : count} * ${SCALES.get(scale.toLowerCase())}`),
    );
}

export function sentencesOf(text: string): string[] {
  return text
    .split(/(?<=[.!?]["”']?)(?<!\b(?:Dr|Mr|Mrs|Ms|St)\.)\s+|\n\s*\n|\n(?=\s*[-*#]|[^\n]{1,30}:)/)
    .map((sentence) => sentence.replace(/\s+/g, " ").trim())
    .filter(Boolean);
}

/** The last sentence that asks something, or else the last one. */
export function questionOf(text: string): string {
  const sentences = sentencesOf(text);
  return sentences.findLast((sentence) => sentence.endsWith("?")) ?? sentences.at(-1) ?? "";
}

/** The words that carry meaning, roughly stemmed. */
export function termsOf(text: string): string[] {
  const words = text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  return words
    .filter((word) => !STOP_WORDS.has(word))
    .map((word) => word.replace(/(?<=\p{L}{3})(ies|ing|ed|es|s|e|y)$/u, ""));
}

/** Evaluates an expression, rounded as the task asks. */
export function answerWith(expression: string, task: string): TaskResult {
  const text = withDigits(task);
  const places = /nearest (whole|integer)/i.test(text) ? "0" : /(\d+) decimal/i.exec(text)?.[1];
  try {
    return {
      outcome: "success",
      output: calculate(places ? `round(${expression}, ${places})` : expression),
      trace: expression,
    };
  } catch (error) {
    return { outcome: "failure", reason: (error as Error).message };
  }
}

export const pass = (reason: string): TaskResult => ({ outcome: "skipped", reason });
