import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import type { Environment } from "../core/environment.js";
import { readText } from "../files/text.js";

/** The environment, with what `.env` adds to it. The process's own is left as it is. */
export async function withDotEnv(env: Environment, folder: string | undefined): Promise<Environment> {
  const file = folder && join(folder, ".env");
  // A Python virtual environment is often a folder of this name.
  if (!file || !existsSync(file) || !statSync(file).isFile()) return env;
  const lines = (await readText(file, { encoding: "guess" })).split("\n");
  // Node's parser trips over indentation, and joins a line that sets nothing to the name on the next.
  const settings = lines.map((line) => line.trim()).filter((line) => /^(export\s+)?[\w.]+\s*=/.test(line));
  const filed = Object.assign({}, ...settings.map((line) => parseEnv(line.replace(/\s*=\s*/, "="))));
  return { ...filed, ...Object.fromEntries(Object.entries(env).filter(([name, value]) => value || !(name in filed))) };
}
