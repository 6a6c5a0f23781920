import { z } from "zod";
import { matchesPattern, patternSchema } from "../core/pattern.js";
import type { Task } from "../core/task.js";
import { wordsOf } from "../core/terms.js";
import { listOf, nameSchema } from "../core/validate.js";
import { extensionOf } from "../formats/kind.js";

const FAMILIES = new Map([
  ["image", ["png", "jpg", "jpeg", "gif", "webp"]],
  ["audio", ["mp3", "wav", "m4a", "ogg", "flac"]],
  ["table", ["csv", "tsv", "xlsx", "xls"]],
  ["document", ["pdf", "docx", "pptx", "md", "txt"]],
]);

const text = z.union([z.string(), z.number(), z.boolean()], "give it a value").transform(String);

export const ruleSchema = z
  .strictObject({
    domain: nameSchema.toLowerCase(),
    keywords: listOf(text).optional(),
    // A pattern may hold commas.
    patterns: z.preprocess((given) => [given].flat(), z.array(patternSchema)).optional(),
    attachments: listOf(text).optional(),
    metadata: z.record(z.string(), text).optional(),
  })
  .refine((rule) => Object.keys(rule).length > 1, "give it keywords, patterns, attachments or metadata");

/** The config's `routing` key. */
export const routingSchema = z.strictObject({
  rules: z.union([z.string(), z.array(ruleSchema)], "write a list of rules, or the name of a file").default([]),
  model: z.string().optional(),
  classifier: z.boolean().default(true),
});

export type Rule = z.output<typeof ruleSchema>;

/** Every kind of test that a rule has must pass, and of one kind any is enough. */
export function fits({ keywords, patterns, attachments, metadata = {} }: Rule, task: Task): boolean {
  // A system prompt is what tells one application from another.
  const texts = task.conversation?.system ? [task.input, task.conversation.system] : [task.input];
  const endings = task.attachments.map(({ name }) => extensionOf(name));
  const isAttached = (kind: string): boolean => {
    const name = kind.toLowerCase().replace(/^\*?\./, "");
    return endings.some((ending) => name === "any" || name === ending || FAMILIES.get(name)?.includes(ending));
  };
  return (
    Object.entries(metadata).every(
      ([key, value]) =>
        Object.hasOwn(task.metadata, key) && String(task.metadata[key]).toLowerCase() === value.toLowerCase(),
    ) &&
    (attachments?.some(isAttached) ?? true) &&
    (keywords === undefined || texts.some((text) => hasKeyword(text, keywords))) &&
    (patterns?.some((pattern) => texts.some((text) => matchesInTime(pattern, text))) ?? true)
  );
}

/** Whole words, so that "art" is not in "start". A keyword with symbols, such as "C++", is looked for as it is. */
function hasKeyword(input: string, keywords: readonly string[]): boolean {
  const words = ` ${wordsOf(input).join(" ")} `;
  const isPlain = (keyword: string): boolean => /^[\p{L}\p{N}\p{M}\s'-]+$/u.test(keyword);
  return keywords.some((keyword) =>
    isPlain(keyword)
      ? words.includes(` ${wordsOf(keyword).join(" ")} `)
      : input.toLowerCase().includes(keyword.toLowerCase()),
  );
}

function matchesInTime(pattern: string, input: string): boolean {
  try {
    return matchesPattern(pattern, input);
  } catch {
    return false;
  }
}
