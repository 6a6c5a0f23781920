// The checks that need nothing but the answer's text.
import { runInNewContext } from "node:vm";
import type { Json } from "../../src/plugin.js";

const REGEX_TIMEOUT_MS = 1000;
const NUMBER = /^([+-]?)\p{Sc}?\s?((?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d*)?(?:e[+-]?\d+)?|\.\d+(?:e[+-]?\d+)?)\s?%?\.?$/iu;

export type TextCheck =
  | { readonly exact: string; readonly ignoreCase?: boolean }
  | { readonly contains: string; readonly ignoreCase?: boolean }
  | { readonly regex: string; readonly ignoreCase?: boolean }
  | { readonly number: number; readonly tolerance?: number; readonly relativeTolerance?: number }
  | { readonly jsonSchema: { readonly [key: string]: Json } };

/** Says why an answer fails, or nothing if it passes. */
export type Rule = (answer: string) => string | undefined;

/** The code blocks of a reply in any of these languages, or all of it if it has none. */
export function codeIn(answer: string, languages: readonly string[]): string[] {
  const blocks = [...answer.matchAll(/^ {0,3}```([^\n`]*)\n(.*?)^ {0,3}```/gms)];
  const wanted = (tags: readonly string[]): string[] =>
    blocks.flatMap(([, tag = "", code = ""]) => (tags.includes(tag.trim().toLowerCase()) ? [code] : []));
  // Beside tagged code, a block without a tag is usually its output.
  return [wanted(languages), wanted([""])].find((found) => found.length > 0) ?? [answer];
}

/** Throws if the check itself is at fault. */
export async function compileRule(check: TextCheck): Promise<Rule> {
  if ("number" in check) return numberRule(check);
  if ("jsonSchema" in check) {
    const problemWith = (await import("./schema.js")).compileSchema(check.jsonSchema);
    return (answer) => {
      let value: unknown;
      try {
        value = JSON.parse(codeIn(answer, ["json"]).at(-1) ?? "");
      } catch {
        return "it is not JSON";
      }
      return problemWith(value);
    };
  }
  if ("regex" in check) return regexRule(new RegExp(check.regex, check.ignoreCase ? "i" : ""));
  const fold = (text: string): string => (check.ignoreCase ? text.toLowerCase() : text).normalize("NFC");
  if ("exact" in check)
    return (answer) => (fold(answer.trim()) === fold(check.exact.trim()) ? undefined : "it is not the exact text");
  return (answer) =>
    fold(answer).includes(fold(check.contains)) ? undefined : `it lacks ${JSON.stringify(check.contains)}`;
}

function numberRule({ number, tolerance = 0, relativeTolerance = 0 }: Extract<TextCheck, { number: number }>): Rule {
  // In binary, 1.1 is a little more than 0.1 from 1.
  const allowed = Math.max(tolerance, relativeTolerance * Math.abs(number)) * (1 + 1e-9);
  return (answer) => {
    const [, sign = "", digits] = NUMBER.exec(answer.trim().replace("−", "-")) ?? [];
    if (digits === undefined) return "it is not a number";
    return Math.abs(Number(sign + digits.replaceAll(",", "")) - number) <= allowed
      ? undefined
      : "its number is out of range";
  };
}

/** An answer can make a careless pattern run for ever, and nothing else would get to run meanwhile. */
function regexRule(pattern: RegExp): Rule {
  return (answer) => {
    try {
      const found: unknown = runInNewContext(
        "pattern.test(text)",
        { pattern, text: answer.trim() },
        { timeout: REGEX_TIMEOUT_MS },
      );
      return found ? undefined : `it does not match ${pattern}`;
    } catch {
      return `matching it to ${pattern} took more than ${REGEX_TIMEOUT_MS} ms`;
    }
  };
}
