// Names, phrases and lists of them.
import { BULLET } from "./markup.js";

const SEPARATOR = /\s*[,;](?:\s*(?:and|&)\s)?\s*|\s+(?:and|&)\s+/i;

/** The items of a list, on lines or on one. Any other text is its own only item. */
export function itemsOf(text: string): string[] {
  const lines = text.split("\n").filter((line) => line.trim() !== "");
  const unmarked = lines.length > 1 ? lines.map((line) => line.replace(BULLET, "").replace(/[,;]\s*$/, "")) : lines;
  return unmarked.flatMap((line) => line.trim().split(SEPARATOR));
}

/** Without the quotes around it and the full stop after it. */
export const withoutQuotes = (text: string): string =>
  text.replace(/(?<=[^.])\.$/, "").replace(/^(["'])(.+)\1$/s, "$2");

export interface Phrase {
  /** Without case, spaces and sentence punctuation. Symbols stay, so `C++` is not `C#` and `3/4` is not `34`. */
  readonly key: string;
  /** The words that could be symbols, whose case has a meaning. */
  readonly symbols: readonly string[];
}

export function readPhrase(text: string): Phrase {
  const bare = withoutQuotes(text).replace(/^(?:[Tt]he|THE|[Aa]n|a) (?=\p{L}{3})/u, "");
  const isPath = /^(?:[a-z]+:\/\/|[.~]*\/)\S+$/i.test(bare);
  if (isPath) return { key: bare, symbols: [] };
  const key = bare
    // The dots of "St. Louis" and "U.S.A." do not count, and that of "a.com" does.
    .replace(/(?<=\p{L})\.(?=\s|$)|(?<=(?<!\p{L})\p{L})\.(?=\p{L}(?!\p{L}))/gu, "")
    .replace(/([_^])\{(\w)\}/g, "$1$2")
    .replace(/"|(?<=\p{L}{2})'(?=s\b)|(?<=\p{L}{2})-(?=\p{L}{2})/giu, "")
    .replace(/(?<=\p{L}{2}|\p{Lo})[!?]+$/u, "")
    .replace(/(?<=\d)\s+(?=\d)/g, "\0")
    .replace(/\s+/g, "")
    .toUpperCase()
    .toLowerCase();
  // Among other words, a short one is a word: only alone or beside a number or a slash may it be a symbol.
  const isAlone = !/\s/.test(bare);
  const symbols = bare.match(isAlone ? /(?<!\p{L})\p{L}{2,4}(?!\p{L})/gu : /(?<=[\d/] ?)\p{L}{1,4}(?!\p{L})/gu);
  return { key: key || text, symbols: symbols ?? [] };
}

/** Of two words that differ at most in case: `mW` and `MW`, `Co` and `CO`, `Mg` and `mg`, `Aa` and `aa`. */
function isOtherSymbol(a: string, b: string): boolean {
  if (a === b || a.toLowerCase() !== b.toLowerCase() || /^(?:no|ok|me|my|mr|hi|up|on|go)$/i.test(a)) return false;
  if (/\p{Ll}\p{Lu}/u.test(`${a} ${b}`) && (a.length < 4 || /^m/i.test(a))) return true;
  if (a.length === 1) return /m/i.test(a);
  return a.length === 2 && (/^m|(.)\1/i.test(a) || (a !== a.toLowerCase() && b !== b.toLowerCase()));
}

export const phrasesAgree = (a: Phrase, b: Phrase): boolean =>
  a.key === b.key && !a.symbols.some((symbol, i) => isOtherSymbol(symbol, b.symbols[i] ?? symbol));
