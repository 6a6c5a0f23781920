import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import type { Environment } from "../core/environment.js";
import { readText } from "../formats/text.js";

/** One line, or several where a quoted value closes at the end of a later one. */
const SETTING = /^[^\S\n]*(?:export[ \t]+)?[\w.]+[^\S\n]*=[^\S\n]*(?:(?:"[^"]*"|'[^']*')(?=[^\S\n]*(?:#.*)?$))?.*/gm;

/** The environment, with what `.env` adds to it. The process's own is left as it is. */
export async function withDotEnv(env: Environment, folder: string | undefined): Promise<Environment> {
  const file = folder && join(folder, ".env");
  // A Python virtual environment is often a folder of this name.
  if (!file || !existsSync(file) || !statSync(file).isFile()) return env;
  const settings = (await readText(file, { encoding: "guess" })).match(SETTING) ?? [];
  // Node's parser trips over indentation, and joins a line that sets nothing to the name on the next.
  const filed = Object.assign({}, ...settings.map((each) => parseEnv(each.trim().replace(/\s*=\s*/, "="))));
  return { ...filed, ...Object.fromEntries(Object.entries(env).filter(([name, value]) => value || !(name in filed))) };
}
