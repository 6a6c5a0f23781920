import { statSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import type { Agent } from "../core/agent.js";
import { AgonError } from "../core/errors.js";
import type { NamedJudge } from "../core/judge.js";
import { contestSettings } from "../core/settings.js";
import { nameSchema, validate } from "../core/validate.js";
import type { Config } from "./config.js";
import { filesIn, fingerprintOfFile, importDefault, resolvePackage, shown } from "./modules.js";

const PACKAGE_ROOT = resolve(dirname(fileURLToPath(import.meta.url)), "../../..");

const method = z.custom<unknown>((value) => typeof value === "function", "expected a function");
const agentSchema = z.object({
  name: nameSchema,
  description: z.string().optional(),
  domains: z.array(nameSchema).optional(),
  capabilities: z.array(nameSchema).optional(),
  version: z.string().optional(),
  timeoutMs: contestSettings.timeoutMs,
  processTask: method,
  healthCheck: method.optional(),
  executeCapability: method.optional(),
});
const judgeSchema = z.object({ name: nameSchema, evaluate: method });

/** Something that was registered, and where it came from. */
export interface Sourced<Value> {
  readonly value: Value;
  readonly source: string;
}

export interface Plugins {
  readonly agents: Sourced<Agent>[];
  readonly judges: Sourced<NamedJudge>[];
}

type Kind = keyof Plugins;
const KINDS: Record<Kind, { method: string; example: string }> = {
  agents: { method: "processTask", example: "export default { name, processTask(task) { … } }" },
  judges: { method: "evaluate", example: "export default { evaluate(task, submissions) { … } }" },
};

/** Checks an agent and fills in what it left out. The result calls the original's methods on the original. */
export function checkAgent(
  given: unknown,
  source: string,
  defaults?: { name?: string; version?: string },
): Sourced<Agent> {
  return { value: adopt<Agent>(agentSchema, given, `The agent in ${source} is not valid`, defaults), source };
}

export function checkJudge(given: unknown, source: string, defaults?: { name?: string }): Sourced<NamedJudge> {
  return { value: adopt<NamedJudge>(judgeSchema, given, `The judge in ${source} is not valid`, defaults), source };
}

function adopt<Value>(
  schema: z.ZodObject,
  given: unknown,
  subject: string,
  defaults: Record<string, unknown> = {},
): Value {
  const source = Object(given) as Record<string, unknown>;
  const fields = Object.keys(schema.shape).map((key) => {
    const field = source[key] ?? defaults[key];
    return [key, typeof field === "function" ? field.bind(given) : field];
  });
  return validate(schema, Object.fromEntries(fields), "invalid_plugin", subject) as Value;
}

/** Loads the modules beside the config, and the files, folders and npm packages that it lists. */
export async function loadPlugins(config: Config, kinds: readonly Kind[]): Promise<Plugins> {
  const plugins: Plugins = { agents: [], judges: [] };
  const { folder } = config;
  if (folder === undefined) return plugins;
  const loaded = new Set<string>();
  const load = async (file: string, expected?: Kind): Promise<void> => {
    if (loaded.has(file)) return;
    loaded.add(file);
    register(plugins, await importDefault(file), file, expected);
  };
  const loadByKind = async (root: string): Promise<void> => {
    for (const kind of kinds) for (const file of filesIn(join(root, kind))) await load(file, kind);
  };

  // In Agon's own checkout these folders hold the bundled plugins, which are registered anyway.
  if (folder !== PACKAGE_ROOT) await loadByKind(folder);
  for (const [index, name] of config.value.plugins.entries()) {
    const path = resolve(folder, name);
    const found = statSync(path, { throwIfNoEntry: false });
    if (found?.isDirectory()) {
      for (const file of filesIn(path)) await load(file);
      await loadByKind(path);
      continue;
    }
    const file = found ? path : await resolvePackage(name, folder);
    if (file === undefined) {
      const message = `the plugin "${name}" is not a file, a folder or an installed package. Check the path, or run: npm install ${name}`;
      throw new AgonError("invalid_plugin", `${config.where(["plugins", index])}: ${message}`);
    }
    await load(file);
  }
  return plugins;
}

/** A module's default export is one plugin, or an array of them. */
function register(plugins: Plugins, exported: unknown, file: string, expected: Kind | undefined): void {
  const defaults = { name: basename(file, extname(file)), version: fingerprintOfFile(file) };
  for (const plugin of [exported].flat()) {
    const kinds = expected ? [expected] : (Object.keys(KINDS) as Kind[]);
    const kind = kinds.find((candidate) => KINDS[candidate].method in Object(plugin));
    if (kind === "agents") plugins.agents.push(checkAgent(plugin, shown(file), defaults));
    else if (kind === "judges") plugins.judges.push(checkJudge(plugin, shown(file), defaults));
    else {
      const methods = kinds.map((each) => KINDS[each].method).join(" or ");
      const examples = kinds.map((each) => KINDS[each].example).join(" or ");
      throw new AgonError(
        "invalid_plugin",
        `The plugin ${shown(file)} has no default export with a ${methods} function. Write: ${examples}`,
      );
    }
  }
}

/** Two plugins with one name would share one reputation. */
export function uniquelyNamed<Value extends { name: string }>(kind: string, items: readonly Sourced<Value>[]): Value[] {
  const sources = new Map<string, string>();
  for (const { value, source } of items) {
    const other = sources.get(value.name);
    if (other !== undefined) {
      throw new AgonError(
        "invalid_plugin",
        `Two ${kind} are named "${value.name}", in ${other} and in ${source}. Rename one.`,
      );
    }
    sources.set(value.name, source);
  }
  return items.map(({ value }) => value);
}
