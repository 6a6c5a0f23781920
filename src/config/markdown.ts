import type { z } from "zod";
import { AgonError } from "../core/errors.js";
import { type Located, parseYaml } from "./yaml.js";

const FRONT_MATTER = /^(\s*)---[ \t]*\n(.*?)^(?:---|\.\.\.)[ \t]*$\n?/ms;

/** A Markdown file whose front matter holds settings. Errors name the line of the whole file. */
export function parseMarkdown<Schema extends z.ZodType>(
  text: string,
  file: string,
  schema: Schema,
): Located<z.output<Schema>> & { readonly body: string } {
  const match = FRONT_MATTER.exec(text);
  if (match?.index !== 0) {
    throw new AgonError(
      "invalid_config",
      `${file}:1: there is no front matter. Start the file with its settings between two lines of ---.`,
    );
  }
  return { ...parseYaml(`${match[1]}\n${match[2]}`, file, schema), body: text.slice(match[0].length).trim() };
}
