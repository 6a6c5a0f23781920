import { existsSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { AgonError } from "../core/errors.js";
import { PACKAGE_ROOT } from "../core/installation.js";
import { filesIn, shown } from "../formats/files.js";
import { readText } from "../formats/text.js";
import { parseWorkflow, type Workflow } from "./workflow.js";

const ENDING = /\.workflow\.md$/i;
export const BUNDLED = join(PACKAGE_ROOT, "workflows");

/** By name: those beside the config, then those in `workflows/` there, then the bundled ones. */
export function workflowFiles(folder: string | undefined): Map<string, string> {
  const folders = [BUNDLED, ...(folder === undefined ? [] : [join(folder, "workflows"), folder])];
  return new Map(
    folders.flatMap((each) => filesIn(each, ENDING)).map((file) => [basename(file).replace(ENDING, ""), file]),
  );
}

/** `from` is where a relative path starts. */
export async function loadWorkflow(nameOrPath: string, folder: string | undefined, from = "."): Promise<Workflow> {
  const path = resolve(from, nameOrPath);
  const known = workflowFiles(folder);
  const file = existsSync(path) && statSync(path).isFile() ? path : known.get(nameOrPath);
  if (file) return parseWorkflow(await readText(file), shown(file));
  throw new AgonError(
    "not_found",
    `There is no workflow "${nameOrPath}". Give the path of a file, or one of: ${[...known.keys()].join(", ")}.`,
  );
}
