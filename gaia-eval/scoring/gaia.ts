// GAIA's scoring rule. The reference is written in Python, so this follows Python on what a number and a space are.

// biome-ignore lint/suspicious/noControlCharactersInRegex: Python counts these separators as white space.
const SPACE = /[\t-\r\x1c-\x20\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]/g;
const ASCII_PUNCTUATION = /[!-/:-@[-`{-~]/g;
const SEPARATOR = /[,;]/;
const DIGITS = String.raw`\d+(?:_\d+)*`;
const FLOAT = new RegExp(String.raw`^[+-]?(?:${DIGITS}(?:\.(?:${DIGITS})?)?|\.${DIGITS})(?:e[+-]?${DIGITS})?$`, "i");

/** Whether GAIA counts an answer as right. The truth picks the rule: a number, a list, or text. */
export function scoreAnswer(answer: string, truth: string): boolean {
  if (parseFloatAsPython(truth) === undefined && SEPARATOR.test(truth)) {
    const given = answer.split(SEPARATOR);
    const wanted = truth.split(SEPARATOR);
    return given.length === wanted.length && wanted.every((item, i) => matches(given[i] ?? "", item, squeeze));
  }
  return matches(answer, truth, (text) => squeeze(text).replace(ASCII_PUNCTUATION, ""));
}

function matches(answer: string, truth: string, normalize: (text: string) => string): boolean {
  const number = parseFloatAsPython(truth);
  if (number === undefined) return normalize(answer) === normalize(truth);
  // The reference reads an answer that is no number as infinity.
  return (parseFloatAsPython(answer.replace(/[$%,]/g, "")) ?? Number.POSITIVE_INFINITY) === number;
}

function squeeze(text: string): string {
  return text.replace(SPACE, "").toLowerCase();
}

function parseFloatAsPython(text: string): number | undefined {
  if (/^-?\d+(\.\d+)?$/.test(text)) return Number(text);
  // Around a number, Python allows all of its white space but the four ASCII separators.
  const spaced = text.replace(SPACE, (space) => (space >= "\x1c" && space <= "\x1f" ? space : " "));
  const bare = (/^ *([^ ]+) *$/.exec(spaced)?.[1] ?? "").replace(/(?![0-9])\p{Nd}/gu, digitValue);
  if (FLOAT.test(bare)) return Number(bare.replaceAll("_", ""));
  if (/^[+-]?nan$/i.test(bare)) return Number.NaN;
  if (/^[+-]?inf(inity)?$/i.test(bare))
    return bare.startsWith("-") ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
  return undefined;
}

/** Unicode lays out every script's digits in runs of ten that start at zero. */
function digitValue(digit: string): string {
  const code = digit.codePointAt(0) ?? 0;
  let first = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(first - 1))) first--;
  return String((code - first) % 10);
}
