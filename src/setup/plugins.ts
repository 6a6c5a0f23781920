import { statSync } from "node:fs";
import { basename, extname, join, resolve } from "node:path";
import { z } from "zod";
import type { Agent } from "../core/agent.js";
import { AgonError } from "../core/errors.js";
import { PACKAGE_ROOT } from "../core/installation.js";
import type { NamedJudge } from "../core/judge.js";
import type { Provider } from "../core/model.js";
import type { Scorer } from "../core/scorer.js";
import { contestSettings } from "../core/settings.js";
import type { Tool } from "../core/tool.js";
import { nameSchema, toolNameSchema, validate } from "../core/validate.js";
import { filesIn, fingerprintOfFile, shown } from "../formats/files.js";
import { agentIdentity } from "../runtime/chat-agent.js";
import type { Config } from "./config.js";
import { importDefault, resolvePackage } from "./modules.js";

const method = z.custom<unknown>((value) => typeof value === "function", "expected a function");
const agentSchema = z.object({
  name: nameSchema,
  description: z.string().optional(),
  domains: z.array(nameSchema).optional(),
  capabilities: z.array(nameSchema).optional(),
  version: z.string().optional(),
  models: z.array(z.string()).optional(),
  features: z.array(nameSchema).optional(),
  costUsd: z.number().nonnegative().optional(),
  shadow: agentIdentity.shadow,
  timeoutMs: contestSettings.timeoutMs,
  processTask: method,
  healthCheck: method.optional(),
  executeCapability: method.optional(),
});
const judgeSchema = z.object({
  isCheck: z.boolean().optional(),
  name: nameSchema,
  version: z.string().optional(),
  models: z.array(z.string()).optional(),
  unregisteredModels: z.array(z.string()).optional(),
  evaluate: method,
});
const scorerSchema = z.object({ name: nameSchema, version: z.string().optional(), score: method });
const toolSchema = z.object({
  name: toolNameSchema,
  description: z.string().min(1),
  schema: z.custom<unknown>(
    (value) => typeof value === "object" && value !== null,
    "expected a zod schema or a JSON Schema",
  ),
  confirm: z.boolean().optional(),
  brief: method.optional(),
  execute: method,
});
const rate = z.number().nonnegative();
const providerSchema = z.object({
  name: nameSchema.regex(/^[^/]*$/, "it has a slash"),
  price: z
    .strictObject({ input: rate, output: rate, cachedInput: rate.optional(), cacheWrite: rate.optional() })
    .optional(),
  complete: method,
  embed: method.optional(),
  transcribe: method.optional(),
  listModels: method.optional(),
});

/** Something that was registered, and where it came from. */
export interface Sourced<Value> {
  readonly value: Value;
  readonly source: string;
}

type NamedProvider = Provider & { readonly name: string };

export interface Plugins {
  readonly agents: Sourced<Agent>[];
  readonly judges: Sourced<NamedJudge>[];
  readonly tools: Sourced<Tool>[];
  readonly providers: Sourced<NamedProvider>[];
  readonly scorers: Sourced<Scorer>[];
}

type Kind = keyof Plugins;
const KINDS: Record<Kind, { method: string; example: string }> = {
  agents: { method: "processTask", example: "export default { name, processTask(task) { … } }" },
  judges: { method: "evaluate", example: "export default { evaluate(task, submissions) { … } }" },
  tools: { method: "execute", example: "export default { description, schema, execute(args) { … } }" },
  providers: { method: "complete", example: "export default { name, complete(request) { … } }" },
  scorers: { method: "score", example: "export default { score(answer, task) { … } }" },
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

export function checkScorer(given: unknown, source: string, defaults?: { name?: string }): Sourced<Scorer> {
  return { value: adopt<Scorer>(scorerSchema, given, `The scorer in ${source} is not valid`, defaults), source };
}

export function checkTool(given: unknown, source: string, defaults?: { name?: string }): Sourced<Tool> {
  return { value: adopt<Tool>(toolSchema, given, `The tool in ${source} is not valid`, defaults), source };
}

export function checkProvider(given: unknown, source: string, defaults?: { name?: string }): Sourced<NamedProvider> {
  return {
    value: adopt<NamedProvider>(providerSchema, given, `The provider in ${source} is not valid`, defaults),
    source,
  };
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

const noPlugins = (): Plugins => ({ agents: [], judges: [], tools: [], providers: [], scorers: [] });

export async function loadTools(files: readonly string[]): Promise<Tool[]> {
  const plugins = noPlugins();
  for (const file of files) register(plugins, await importDefault(file), file, "tools");
  return uniquelyNamed("tools", plugins.tools);
}

/** Loads the modules beside the config, and the files, folders and npm packages that it lists. */
export async function loadPlugins(config: Config, kinds: readonly Kind[]): Promise<Plugins> {
  const plugins = noPlugins();
  const { folder } = config;
  if (folder === undefined) return plugins;
  const loaded = new Set<string>();
  const load = async (file: string, expected?: Kind): Promise<void> => {
    if (loaded.has(file)) return;
    loaded.add(file);
    register(plugins, await importDefault(file), file, expected);
  };
  const loadByKind = async (root: string, wanted: readonly Kind[]): Promise<void> => {
    for (const kind of wanted) for (const file of filesIn(join(root, kind))) await load(file, kind);
  };

  // In Agon's own checkout these folders hold the bundled plugins, which are registered anyway.
  if (folder !== PACKAGE_ROOT) await loadByKind(folder, kinds);
  for (const [index, name] of config.value.plugins.entries()) {
    const path = resolve(folder, name);
    const found = statSync(path, { throwIfNoEntry: false });
    if (found?.isDirectory()) {
      for (const file of filesIn(path)) await load(file);
      await loadByKind(path, [...kinds, "tools", "providers"]);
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
    else if (kind === "tools") plugins.tools.push(checkTool(plugin, shown(file), defaults));
    else if (kind === "providers") plugins.providers.push(checkProvider(plugin, shown(file), defaults));
    else if (kind === "scorers") plugins.scorers.push(checkScorer(plugin, shown(file), defaults));
    else {
      const methods = kinds.map((each) => KINDS[each].method).join(" or ");
      const examples = KINDS[expected ?? "agents"].example;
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
