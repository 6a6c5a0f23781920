// Gathers agents, judges, providers and tools from the options, the config, plugins and the bundle, and checks that
// every name in a definition means something.

import type { Config } from "../config/config.js";
import { agentDefinitions } from "../config/definitions.js";
import { checkAgent, checkProvider, checkTool, loadPlugins, uniquelyNamed } from "../config/plugins.js";
import type { Agent } from "../core/agent.js";
import { located } from "../core/errors.js";
import type { Price, Provider } from "../core/model.js";
import type { Tool } from "../core/tool.js";
import { unknownPrice } from "../providers/allowance.js";
import { Registry } from "../providers/registry.js";
import type { Routes } from "../routing/router.js";
import { type DeclaredAgent, declareAgent } from "./agents.js";
import { assembleDomains, assembleRoutes } from "./domains.js";
import { assembleJudges, type JudgeParts, type Judiciary } from "./judges.js";
import type { Keeping } from "./keeping.js";
import { namesIn, type Registered } from "./names.js";
import { openToolbox } from "./toolbox.js";

export interface Parts extends JudgeParts {
  /** Replaces the configured and the bundled agents. */
  readonly agents?: readonly Agent[];
  /** More providers, whose models are named `name/model`. */
  readonly providers?: readonly Provider[];
  /** More tools, which agents can ask for by name. */
  readonly tools?: readonly Tool[];
}

export interface Assembly extends Registered, Judiciary {
  /** The names of the tools that each declared agent uses. */
  readonly toolsOf: ReadonlyMap<string, readonly string[]>;
}

export async function assemble(parts: Parts, config: Config, keeping: Keeping): Promise<Assembly & { routes: Routes }> {
  const plugins = await loadPlugins(config, parts.agents ? ["judges"] : ["agents", "judges"]);
  const declared: DeclaredAgent[] = [];
  for (const definition of parts.agents ? [] : await agentDefinitions(config))
    declared.push(await declareAgent(definition, config));

  const prices = declared.flatMap(({ needs }): [string, Price][] => (needs?.price ? [[needs.model, needs.price]] : []));
  const providers = [
    ...plugins.providers,
    ...(parts.providers ?? []).map((each, i) => checkProvider(each, `providers[${i}]`)),
  ];
  const registry = new Registry({
    settings: config.value.providers,
    plugins: uniquelyNamed("providers", providers),
    prices: new Map(prices),
    env: config.env,
  });
  const toolbox = await openToolbox(
    config,
    [...plugins.tools, ...(parts.tools ?? []).map((each, i) => checkTool(each, `tools[${i}]`))],
    keeping,
  );

  const at = async (where: string, check: () => unknown): Promise<void> => {
    try {
      await check();
    } catch (error) {
      throw located(error, where);
    }
  };
  const { transcription } = config.value;
  for (const name of Object.keys(config.value.providers))
    await at(config.where(["providers", name]), () => registry.endpoint(name));
  const { embeddings } = config.value.memory;
  if (embeddings) await at(config.where(["memory", "embeddings"]), () => registry.target(embeddings));
  if (transcription) await at(config.where(["transcription"]), () => registry.target(transcription));
  for (const { agent, where, needs } of declared) {
    for (const [i, model] of agent.models?.entries() ?? []) {
      await at(where([i === 0 ? "model" : "fallback"]), async () => {
        const target = registry.target(model);
        if (needs?.knownPrice && !(await target.tariff())) throw unknownPrice(target);
      });
    }
    for (const tool of needs?.tools ?? []) await at(where(["tools"]), () => toolbox.check(tool));
  }

  const own = parts.agents?.map((agent, i) => checkAgent(agent, `agents[${i}]`)) ?? [
    ...declared.map(({ agent, where }) => ({ value: agent, source: where([]) })),
    ...plugins.agents,
  ];
  const agents =
    parts.agents || own.length > 0 ? uniquelyNamed("agents", own) : (await import("../../agents/index.js")).default;
  const toolsOf = new Map(declared.map(({ agent, needs }) => [agent.name, needs?.tools ?? []]));
  const judiciary = await assembleJudges(parts, config, plugins.judges, {
    registry,
    toolbox,
    sandbox: config.value.sandbox,
  });
  const assembly = { agents, registry, toolbox, toolsOf, ...judiciary };
  for (const { workflow } of declared) {
    if (workflow) await (await import("../workflow/workflow.js")).checkNames(workflow, namesIn(assembly));
  }
  return {
    ...assembly,
    domains: await assembleDomains(parts, config, assembly),
    routes: await assembleRoutes(config, assembly),
  };
}
