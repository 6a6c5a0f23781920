import { z } from "zod";
import { AgonError } from "../core/errors.js";
import { validate } from "../core/validate.js";
import { readText } from "../files/text.js";
import { type Rule, ruleSchema } from "../routing/rules.js";
import { parseYaml } from "./yaml.js";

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
  const sections: { line: number; fields: Record<string, unknown>; lines: Map<unknown, number> }[] = [];
  for (const [index, line] of source.split("\n").entries()) {
    const domain = /^\s*#+\s+(.*?)[\s#]*$/.exec(line)?.[1];
    if (domain) sections.push({ line: index + 1, fields: { domain }, lines: new Map() });
    const [, written, value = ""] = /^\s*[-*+]\s+[*_]*(\w+)[*_]*\s*:[*_]*\s+(.*)$/.exec(line) ?? [];
    const section = sections.at(-1);
    if (!written || !section) continue;
    const key = written.toLowerCase().replace(/^(keyword|pattern|attachment)$/, "$1s");
    section.lines.set(key, index + 1);
    const quoted = Array.from(value.matchAll(/`([^`]+)`/g), ([, inner = ""]) => inner);
    const items =
      quoted.length > 0 && key === "patterns"
        ? quoted
        : key === "patterns"
          ? [value.trim()]
          : value
              .replaceAll("`", "")
              .split(/[,;]/)
              .flatMap((item) => item.trim() || []);
    const before = section.fields[key];
    section.fields[key] =
      key === "metadata"
        ? { ...(before as object), ...Object.fromEntries(items.map((item) => item.split(/\s*[=:]\s*/, 2))) }
        : [...((before as string[] | undefined) ?? []), ...items];
  }
  const rules = sections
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
