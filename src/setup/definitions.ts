// Agents that are declared and not coded: in the config, or in Markdown files.

import { existsSync } from "node:fs";
import { basename, extname, join } from "node:path";
import type { z } from "zod";
import { AgonError } from "../core/errors.js";
import { PACKAGE_ROOT } from "../core/installation.js";
import { validate } from "../core/validate.js";
import { filesIn, shown } from "../formats/files.js";
import { readText } from "../formats/text.js";
import type { Located } from "../formats/yaml.js";
import { type Config, fields } from "./config.js";

const MARKDOWN = /^(?!readme\.).*\.(md|markdown)$/i;
const BUNDLED = join(PACKAGE_ROOT, "agents");

/** An entry whose kind is not yet known, and with it the keys that it may have. */
export type Definition = Located<{ readonly [key: string]: unknown }>;

export function parseDefinition<Schema extends z.ZodType>(
  schema: Schema,
  { value, where }: Definition,
): z.output<Schema> {
  const given = Object.fromEntries(Object.entries(value).filter(([, field]) => field !== null));
  return validate(schema, given, "invalid_config", ({ path }) => where(path));
}

export function entriesOf(config: Config, key: "agents" | "judges" | "tools"): Definition[] {
  return config.value[key].map((value, index) => ({ value, where: (path) => config.where([key, index, ...path]) }));
}

export async function agentDefinitions(config: Config): Promise<Definition[]> {
  const own =
    config.folder === undefined || config.folder === PACKAGE_ROOT
      ? []
      : filesIn(join(config.folder, "agents"), MARKDOWN);
  const definitions = [...entriesOf(config, "agents"), ...(await Promise.all(own.map(readDefinition)))];
  return Promise.all(definitions.map(extended));
}

async function readDefinition(file: string): Promise<Definition> {
  const { parseMarkdown } = await import("../formats/markdown.js");
  const { value, where, body } = parseMarkdown(await readText(file), shown(file), fields);
  return { value: { name: basename(file, extname(file)), ...(body && { prompt: body }), ...value }, where };
}

/** `extends` starts from a bundled definition. */
async function extended(definition: Definition): Promise<Definition> {
  const { extends: base, ...own } = definition.value;
  if (base === undefined) return definition;
  const file = join(BUNDLED, `${String(base)}.md`);
  if (!/^[\w-]+$/.test(String(base)) || !existsSync(file)) {
    const known = filesIn(BUNDLED, MARKDOWN).map((each) => basename(each, ".md"));
    throw new AgonError(
      "invalid_config",
      `${definition.where(["extends"])}: no bundled agent is named "${base}". Use one of: ${known.join(", ")}.`,
    );
  }
  return { value: { ...(await readDefinition(file)).value, ...own }, where: definition.where };
}
