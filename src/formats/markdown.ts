import type { z } from "zod";
import { AgonError } from "../core/errors.js";
import { splitFrontMatter } from "./front-matter.js";
import { type Located, parseYaml } from "./yaml.js";

/** A Markdown file whose front matter holds settings. Errors name the line of the whole file. */
export function parseMarkdown<Schema extends z.ZodType>(
  text: string,
  file: string,
  schema: Schema,
): Located<z.output<Schema>> & { readonly body: string } {
  const parts = splitFrontMatter(text);
  if (!parts) {
    throw new AgonError(
      "invalid_config",
      `${file}:1: there is no front matter. Start the file with its settings between two lines of ---.`,
    );
  }
  return { ...parseYaml(parts.yaml, file, schema), body: parts.body };
}
