import { z } from "zod";
import { AgonError } from "../core/errors.js";
import { validate } from "../core/validate.js";
import { markdownLines } from "../formats/markdown-lines.js";
import { readText } from "../formats/text.js";
import { parseYaml } from "../formats/yaml.js";
import { type Rule, ruleSchema } from "./rules.js";

const SETTING = /^\s*([-*+]\s+)?[*_]*(\w+)[*_]*\s*:[*_]*(?:\s+(.*))?$/;
const TEST = /^(keywords|patterns|attachments|metadata)$/;

interface Section {
  readonly line: number;
  readonly fields: Record<string, unknown>;
  readonly lines: Map<unknown, number>;
}

/** YAML holds a list of rules. In Markdown a heading names a domain, and the bullets under it are its rule. */
export async function readRules(file: string): Promise<Rule[]> {
  const source = await readText(file);
  if (/\.ya?ml$/i.test(file)) {
    return parseYaml(
      source,
      file,
      z.union([z.array(ruleSchema), z.strictObject({ rules: z.array(ruleSchema) }).transform(({ rules }) => rules)]),
    ).value;
  }
  const rules = sectionsIn(source)
    .filter(({ lines }) => lines.size > 0)
    .map(({ fields, line, lines }) =>
      validate(ruleSchema, fields, "invalid_config", ({ path }) => `${file}:${lines.get(path[0]) ?? line}`),
    );
  if (rules.length > 0) return rules;
  throw new AgonError(
    "invalid_config",
    `${file}:1: there are no rules. Write "## DOMAIN", and under it "- keywords: a, b".`,
  );
}

function sectionsIn(source: string): Section[] {
  const sections: Section[] = [];
  /** A test with nothing after its colon, whose items are the bullets that follow. */
  let open: string | undefined;
  for (const { number, text, isCode } of markdownLines(source)) {
    if (isCode || text.trim() === "") continue;
    const domain = /^\s*#+\s+(.*?)(?:\s+#+)?\s*$/.exec(text)?.[1]?.replace(/^[*`]+|[*`:]+$/g, "");
    if (domain) sections.push({ line: number, fields: { domain }, lines: new Map() });
    const section = sections.at(-1);
    if (!section) continue;
    const [, bullet, written = "", value = ""] = SETTING.exec(text) ?? [];
    const key = written.toLowerCase().replace(/^(keyword|pattern|attachment)$/, "$1s");
    const item = /^\s*[-*+]\s+(.*)$/.exec(text)?.[1];
    if (open && item && !TEST.test(key)) addItems(section, open, item);
    // Any other bullet with a key and a value is kept, so that a misspelt test is reported.
    else if (TEST.test(key) || (bullet && value)) {
      section.lines.set(key, number);
      open = value.trim() === "" ? key : undefined;
      if (!open) addItems(section, key, value);
    } else open = undefined;
  }
  return sections;
}

function addItems({ fields }: Section, key: string, value: string): void {
  const items =
    key === "patterns"
      ? patternsIn(value)
      : value
          .replaceAll("`", "")
          .split(/[,;]/)
          .flatMap((item) => item.trim() || []);
  const before = fields[key];
  fields[key] =
    key === "metadata"
      ? {
          ...(before as object),
          ...Object.fromEntries(items.map((item) => item.split(/\s*[=:]\s*(.*)/, 2).map(unquoted))),
        }
      : [...((before as string[] | undefined) ?? []), ...(key === "patterns" ? items : items.map(unquoted))];
}

function patternsIn(value: string): string[] {
  const quoted = Array.from(value.matchAll(/`([^`]+)`/g), ([, inner = ""]) => inner);
  return quoted.length > 0 ? quoted : [value.trim()];
}

const unquoted = (text: string): string => text.replace(/^["'“‘](.+)["'”’]$/, "$1");
