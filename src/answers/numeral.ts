// A number as people write it, in digits or in English words.
import Fraction from "fraction.js";

const SMALL =
  "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split(
    " ",
  );
const TENS = "twenty thirty forty fifty sixty seventy eighty ninety".split(" ");
const PARTS = ["half", "third", "quarter", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"];
const SCALES = new Map(
  Object.entries({ dozen: 12, hundred: 100, thousand: 1e3, lakh: 1e5, million: 1e6, crore: 1e7, billion: 1e9 }).concat(
    Object.entries({ trillion: 1e12, mn: 1e6, bn: 1e9, 千: 1e3, 万: 1e4, 萬: 1e4, 亿: 1e8, 億: 1e8 }),
  ),
);
const SCALE = new RegExp(`^ ?(${[...SCALES.keys()].join("|")})(?![a-z])`, "i");
/** After a currency sign, `m` is a million and not a metre. */
const MONEY_SCALES: Readonly<Record<string, number>> = { k: 1e3, m: 1e6, b: 1e9 };

const END = "(?![\\d]|[.,' _]\\d)";
/** Each gives the whole part and the decimals. */
const DECIMALS = [
  `([1-9]\\d{0,2}(?:(?:,\\d{3})+|(?:,\\d\\d)+,\\d{3}|(?: \\d{3})+|(?:'\\d{3})+|(?:_\\d{3})+))(?:\\.(\\d+))?`,
  `(?=\\.?\\d)(\\d*)(?:\\.(\\d+))?`,
  `([1-9]\\d{0,2}(?:(?:\\.\\d{3})+|(?: \\d{3})+))(?:,(\\d+))?`,
].map((form) => new RegExp(`^${form}${END}`));
const DECIMAL_COMMA = new RegExp(`^(\\d+),(\\d+)${END}`);
const FRACTION = /^(?:(\d+)(?: | and ))?(0|[1-9]\d*) ?\/ ?([1-9]\d*)(?![\d/]|\.\d)/;
const EXPONENT = /^(?:[eE]([+-]?\d{1,3})| ?[x×*·] ?10\^(?:\{([+-]?\d{1,3})\}|\(([+-]?\d{1,3})\)|([+-]?\d{1,3})))(?!\d)/;

export interface Numeral {
  readonly value: Fraction;
  /** The text after it. */
  readonly rest: string;
}

export const decimal = (whole: string, decimals = ""): Fraction =>
  new Fraction(BigInt(whole + decimals), 10n ** BigInt(decimals.length));

function inDigits(text: string, hasDecimalComma: boolean): Numeral | undefined {
  const [fraction, units = "0", above = "", below = ""] = FRACTION.exec(text) ?? [];
  if (fraction) {
    return { value: new Fraction(BigInt(above), BigInt(below)).add(decimal(units)), rest: text.slice(fraction.length) };
  }
  for (const form of hasDecimalComma ? [...DECIMALS, DECIMAL_COMMA] : DECIMALS) {
    const [digits, whole = "", decimals] = form.exec(text) ?? [];
    if (!digits) continue;
    const value = decimal(whole.replace(/\D/g, ""), decimals);
    const [exponent = "", ...powers] = EXPONENT.exec(text.slice(digits.length)) ?? [];
    const rest = text.slice(digits.length + exponent.length);
    return { value: exponent ? value.mul(new Fraction(10).pow(Number(powers.join("")))) : value, rest };
  }
  return undefined;
}

function inWords(text: string): Numeral | undefined {
  let [total, group, end] = [0, 0, 0];
  // The largest number that may come next, so that "one two" is not 3.
  let room = 99;
  let lastScale = Number.POSITIVE_INFINITY;
  for (const match of text.toLowerCase().matchAll(/(?:^|[ -](?:and )?)([a-z]+)/gy)) {
    const word = match[1] ?? "";
    const small = TENS.includes(word) ? 20 + 10 * TENS.indexOf(word) : SMALL.indexOf(word);
    const scale = SCALES.get(word) ?? 0;
    const parts = PARTS.indexOf(word.replace(/s$/, "").replace("fourth", "quarter")) + 2;
    const next = match.index + match[0].length;
    const isJoined = match[0].includes("and ");
    if (parts > 1 && total === 0 && !isJoined && (end === 0 ? word === "half" : group < parts)) {
      return next === text.length ? { value: new Fraction(group || 1, parts), rest: "" } : undefined;
    }
    if (small >= 0 && small <= room && (!isJoined || room === 99))
      [group, room] = [group + small, small >= 20 ? 9 : -1];
    else if (scale === 100 && group > 0 && group < 100) [group, room] = [group * 100, 99];
    else if (scale > 100 && scale < lastScale && group > 0)
      [total, group, room, lastScale] = [total + group * scale, 0, 99, scale];
    else if (small >= 0) return undefined;
    else break;
    end = next;
  }
  return end > 0 ? { value: new Fraction(BigInt(total + group)), rest: text.slice(end) } : undefined;
}

/** The unsigned number that a text starts with. `3,5` is one only if `hasDecimalComma`, since it could be a list. */
export function leadingNumeral(text: string, hasDecimalComma: boolean, isMoney: boolean): Numeral | undefined {
  const numeral = /^[a-z]/i.test(text)
    ? inWords(text.replace(/^a (?=half|third|quarter|hundred|thousand|[mb]illion)/i, "one "))
    : inDigits(text, hasDecimalComma);
  if (!numeral?.rest) return numeral;
  const { value, rest } = numeral;
  const [written, word = ""] = SCALE.exec(rest) ?? (isMoney ? /^ ?([kmb])\b/i : /^(k)$/).exec(rest) ?? [];
  if (!written) return numeral;
  const scale = SCALES.get(word.toLowerCase()) ?? MONEY_SCALES[word.toLowerCase()] ?? 1;
  return { value: value.mul(scale), rest: rest.slice(written.length) };
}
