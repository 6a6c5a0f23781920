// The assertions of promptfoo's `__expected` columns.
import type { Fields } from "./fields.js";
import type { Check } from "./task.js";

const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
const items = (text: string): string[] => text.split(",").flatMap((item) => item.trim() || []);
const search = (patterns: string[], flags = ""): Check => ({ scorer: "regex", accepted: patterns, flags });
const all = (text: string): string[] => [
  `^${items(text)
    .map((item) => `(?=[^]*${literal(item)})`)
    .join("")}`,
];
const byRubric = (rubric: string): Check => ({ scorer: "model", accepted: [], rubric });
const byReference = (reference: string): Check => ({ scorer: "model", accepted: [reference] });

/** The code is an expression or a function's body over `output`. It passes with true, a score above 0, or `pass`. */
function byJavaScript(code: string): Check {
  const body = /\breturn\b/.test(code) ? code : `return (${code.replace(/;$/, "")}\n)`;
  const test = `const result = ((output) => {${body}\n})(answer);\nif (!((result?.pass ?? result) > 0)) throw new Error("it gave " + JSON.stringify(result));`;
  return { scorer: "tests", accepted: [test], language: "javascript", runAnswer: false };
}

const TYPES = new Map<string, (value: string) => Check>([
  ["equals", (value) => ({ scorer: "exact", accepted: [value] })],
  ["contains", (value) => search([literal(value)])],
  ["icontains", (value) => search([literal(value)], "i")],
  ["contains-any", (value) => search(items(value).map(literal))],
  ["icontains-any", (value) => search(items(value).map(literal), "i")],
  ["contains-all", (value) => search(all(value))],
  ["icontains-all", (value) => search(all(value), "i")],
  ["starts-with", (value) => search([`^${literal(value)}`])],
  ["regex", (value) => search([value])],
  ["is-json", () => ({ scorer: "json", accepted: [] })],
  ["javascript", byJavaScript],
  ["fn", byJavaScript],
  ["llm-rubric", byRubric],
  ["grade", byRubric],
  ["model-graded-closedqa", byRubric],
  ["factuality", byReference],
  ["model-graded-factuality", byReference],
]);

/** Taken for a plain answer, these would mark every reply wrong. */
const UNSUPPORTED =
  /^(eval|python|ruby|file|webhook|similar|levenshtein|rouge-n|bleu|gleu|meteor|perplexity(-score)?|latency|cost|classifier|moderation|g-eval|select-best|answer-relevance|word-count|(is|contains|context)-[\w-]+)$/;

export const looksLikeAssertion = (text: string): boolean =>
  /^(not-)?(i?contains(-any|-all)?|starts-with|llm-rubric):/.test(text);

/** Undefined for a plain answer. */
export function assertionIn(text: string, fields: Fields): Check | undefined {
  const [, not, type = "", value] = /^(not-)?([a-z][\w-]*)(?:\([\d.]+\))?(?::(.*))?$/s.exec(text) ?? [];
  const make = TYPES.get(type);
  if (value === undefined && !/^(is|contains)-(json|xml|sql|html|refusal|valid.*)$/.test(type)) return undefined;
  if (!make && !UNSUPPORTED.test(type)) return undefined;
  const needsMore =
    type === "is-json"
      ? value?.trim()
      : make === byJavaScript && /^\s*file:|\bcontext\s*[.[]|\brequire\(/.test(value ?? "");
  if (!make || needsMore) {
    const what = make ? text : type;
    return fields.fail(
      `Agon has no assertion "${what}". Write a scorer plugin, or choose from: ${[...TYPES.keys()].join(", ")}.`,
    );
  }
  if (type !== "is-json" && items(value ?? "").length === 0 && (value?.trim() === "" || /-(any|all)$/.test(type)))
    fields.fail(`the assertion "${text}" has no value. Write one after the colon.`);
  return {
    ...make(value?.trim() ?? ""),
    negated: not ? true : undefined,
    assertion: { type: `${not ?? ""}${type}`, text },
  };
}
