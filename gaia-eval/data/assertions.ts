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
  ["llm-rubric", byRubric],
  ["grade", byRubric],
  ["model-graded-closedqa", byRubric],
  ["factuality", byReference],
  ["model-graded-factuality", byReference],
]);

/** Taken for a plain answer, these would mark every reply wrong. */
const UNSUPPORTED =
  /^(javascript|fn|eval|python|ruby|file|webhook|similar|levenshtein|rouge-n|bleu|gleu|meteor|perplexity(-score)?|latency|cost|classifier|moderation|g-eval|select-best|answer-relevance|word-count|(is|contains|context)-[\w-]+)$/;

/** Undefined for a plain answer. */
export function assertionIn(text: string, fields: Fields): Check | undefined {
  const [, not, type = "", value] = /^(not-)?([a-z][\w-]*)(?:\([\d.]+\))?(?::(.*))?$/s.exec(text) ?? [];
  const make = TYPES.get(type);
  if (value === undefined && !/^(is|contains)-(json|xml|sql|html|refusal|valid.*)$/.test(type)) return undefined;
  if (!make && !UNSUPPORTED.test(type)) return undefined;
  if (!make || (type === "is-json" && value?.trim())) {
    const what = make ? "is-json with a schema" : type;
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
