// The scorers that compare an answer with a known one, and need neither a model nor a sandbox.
import { runInNewContext } from "node:vm";
import { type Comparison, matchesKnownAnswer } from "../../src/answers/compare.js";
import type { AnswerKind } from "../../src/core/task.js";
import type { Check } from "../data/task.js";
import { scoreAnswer } from "./gaia.js";

const PATTERN_TIMEOUT_MS = 1000;
/** Scripts that put spaces between their words, and digits. */
const WORD = String.raw`[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\p{M}\p{N}]`;
const [WORD_AT_START, WORD_AT_END] = [new RegExp(`^${WORD}`, "u"), new RegExp(`${WORD}$`, "u")];

type Rule = (answer: string, known: string, how: Comparison, check: Check) => boolean;

const byKind = (kind: AnswerKind): [string, Rule] => [
  kind,
  (answer, known, how) => matchesKnownAnswer(answer, known, { ...how, kind }),
];

export const RULES = new Map<string, Rule>([
  ["gaia", scoreAnswer],
  ["auto", (answer, known, how) => matchesKnownAnswer(answer, known, how)],
  ["exact", (answer, known) => answer.trim().normalize() === known.trim().normalize()],
  ...(["text", "number", "math", "choice", "json"] as const).map(byKind),
  ["contains", contains],
  ["regex", (answer, known, _, { flags }) => search(patternOf(known, flags), answer.trim())],
]);

export function meets(rule: Rule, check: Check, answer: string, how: Comparison): boolean {
  if (check.scorer === "json" && check.accepted.length === 0) return isJson(answer);
  return check.accepted.some((known) => rule(answer, known, how, check));
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

const fold = (text: string): string =>
  text.normalize().toLowerCase().replace(/[‘’]/g, "'").replace(/−/g, "-").replace(/\s+/g, " ").trim();

/** As whole words and whole numbers: "no" is not in "know", and 4 is not in 14, -4 or 4.5. */
function contains(answer: string, known: string): boolean {
  const [text, wanted] = [fold(answer), fold(known)];
  if (wanted === "") return false;
  const [startsWord, endsWord] = [WORD_AT_START.test(wanted), WORD_AT_END.test(wanted.slice(-2))];
  for (let at = text.indexOf(wanted); at >= 0; at = text.indexOf(wanted, at + 1)) {
    const [before, after] = [
      text.slice(Math.max(0, at - 2), at),
      text.slice(at + wanted.length, at + wanted.length + 2),
    ];
    const cutsWord = (startsWord && WORD_AT_END.test(before)) || (endsWord && WORD_AT_START.test(after));
    const cutsNumber =
      (/^\d/.test(wanted) && /(\d[.,/]|(^|[ (=:])[-.])$/.test(before)) ||
      (/\d/.test(wanted.slice(-1)) && /^[.,/]\d/.test(after));
    if (!cutsWord && !cutsNumber) return true;
  }
  return false;
}

/** Without `flags`, a pattern may bring its own, as `/paris/i` or `(?i)paris`. Throws if it is not valid. */
export function patternOf(source: string, flags?: string): RegExp {
  if (flags !== undefined) return new RegExp(source, flags);
  const [, slashed, trailing] = /^\/(.+)\/([imsu]+)$/s.exec(source) ?? [];
  if (slashed) return new RegExp(slashed, trailing);
  const [prefix = "", leading = ""] = /^\(\?([ims]+)\)/.exec(source) ?? [];
  return new RegExp(source.slice(prefix.length), /\\p\{/i.test(source) ? `${leading}u` : leading);
}

/** An agent's text can make a careless pattern run for ever, so this throws after a second. */
function search(pattern: RegExp, text: string): boolean {
  return runInNewContext("pattern.test(text)", { pattern, text }, { timeout: PATTERN_TIMEOUT_MS }) === true;
}
