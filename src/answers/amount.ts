// A number or a formula, with its unit.
import { mathAgrees } from "./math/equal.js";
import { readMath } from "./math/parser.js";
import { hasWords, looksLikeMath, withoutLayout } from "./math/tokens.js";
import type { MathValue } from "./math/value.js";
import { leadingNumeral } from "./numeral.js";
import { readUnit, type Unit, unitsAgree } from "./units.js";

/** `auto` reads only what can hardly be anything else. The others are told what to expect. */
export type AmountKind = "auto" | "number" | "math";

const HEDGE = /^(?:about|approximately|approx\.?|around|roughly|exactly|≈|~|\\approx) ?(?=[-+\d\p{Sc}])/iu;
const IP_ADDRESS = /^\d{1,3}(?:\.\d{1,3}){3}$/;
const PREFIX =
  /^(?:(?<name>[A-Za-z]) ?= ?)?(?<before>[+-]|minus |negative )? ?(?:(?<currency>[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|JPY|INR|CHF|CAD|AUD|CNY) ?(?<after>[+-])?)?/u;
/** A unit after a formula. One letter there is a variable, unless LaTeX marks it as text. */
const TRAILING_UNIT = /(?:(°[CF]?|%)|\\text\{([^{}]+)\}(\^\{?\d\}?)?| ((?:[a-z]{2,} ?){1,2}(?:\^\d)?))$/;

export interface Amount {
  readonly value: MathValue;
  readonly unit: Unit | undefined;
  /** For a percentage in digits, the same as a share of 1. */
  readonly share?: MathValue;
  /** It is a plain number, not a formula. */
  readonly isNumeral: boolean;
}

function readNumber(written: string, kind: AmountKind): Amount | undefined {
  const text = written.replace(/ ?\\text\{ ?([^{}]*?) ?\}/g, " $1").trim();
  const prefix = PREFIX.exec(text);
  const { name, before = "", currency, after = "" } = prefix?.groups ?? {};
  const hasDecimalComma = kind === "number" || /[€%]/.test(text);
  const numeral = leadingNumeral(text.slice(prefix?.[0].length), hasDecimalComma, currency !== undefined);
  if (!numeral || (before && after)) return undefined;
  const { rest } = numeral;
  const suffix = rest ? readUnit(rest.replace(/^[ -](?=\D)/, "").trim(), !/^ |^-\p{L}{3}/u.test(rest)) : undefined;
  if (rest && (!suffix || /^-(?!\p{L}{3})/u.test(rest))) return undefined;
  // "One Direction" is no number, and in algebra neither is 2m.
  if (suffix?.isDoubtful && (kind === "math" || !/\d/.test(text))) return undefined;
  const money = currency === undefined ? undefined : (readUnit(currency, false) ?? codeOf(currency));
  const unit =
    money && suffix && !unitsAgree(money, suffix) ? codeOf(`${money.name} ${suffix.name}`) : (money ?? suffix);
  const signed = /^[-mn]/.test(before + after) ? numeral.value.neg() : numeral.value;
  const value: MathValue = { type: "scalar", samples: [signed] };
  return {
    value: name ? { type: "relation", solved: { name, value } } : value,
    unit,
    isNumeral: true,
    ...(unit?.name === "%" && { share: { type: "scalar", samples: [signed.div(100)] } }),
  };
}

const codeOf = (name: string): Unit => ({ name, isKnown: false, isDoubtful: false });

function readFormula(text: string, kind: AmountKind): Amount | undefined {
  if (/^[a-z ]+$/i.test(text) && hasWords(text)) return undefined;
  const [trailing = "", symbol, marked, power = "", words] = TRAILING_UNIT.exec(text) ?? [];
  const found = trailing ? readUnit((symbol ?? words ?? `${marked?.trim()}${power}`).trim(), false) : undefined;
  const isOfFormula = words ? !found?.isKnown && !/^[a-z]{4}/.test(words) : symbol === "°" && /sin|cos|tan/.test(text);
  const trailingUnit = isOfFormula ? undefined : found;
  const [leading = ""] = /^\p{Sc}(?=[^$]+$)/u.exec(text) ?? [];
  const formula = text.slice(leading.length, trailingUnit ? -trailing.length : undefined).trim();
  const value = !hasWords(formula) && (kind === "math" || looksLikeMath(formula)) ? readMath(formula) : undefined;
  return value && { value, unit: trailingUnit ?? (leading ? readUnit(leading, false) : undefined), isNumeral: false };
}

export function readAmount(answer: string, kind: AmountKind): Amount | undefined {
  if (kind === "auto" && IP_ADDRESS.test(answer)) return undefined;
  const text = withoutLayout(answer)
    .replace(/(?<=[^.])\.$/, "")
    .replace(HEDGE, "");
  return readNumber(text.replace(/^\(([^()]+)\)$/, "$1"), kind) ?? readFormula(text, kind);
}

/** A missing unit agrees with a given one. Two different units do not, and nothing is converted. */
export function amountsAgree(a: Amount, b: Amount, kind: AmountKind): boolean {
  const agree = (x: MathValue | undefined, y: MathValue): boolean => !!x && mathAgrees(x, y, kind === "math");
  if (a.unit && b.unit) return unitsAgree(a.unit, b.unit) && agree(a.value, b.value);
  if ((a.unit ?? b.unit)?.isDoubtful && kind !== "number") return false;
  return agree(a.value, b.value) || agree(a.share, b.value) || agree(b.share, a.value);
}
