// Where each domain leads, and how a task without one finds it.

import { resolve } from "node:path";
import type { AgonOptions } from "../api.js";
import type { DomainSettings } from "../arena/context.js";
import { pickAgents } from "../arena/registry.js";
import { checkGoal } from "../arena/rules.js";
import type { Agent } from "../core/agent.js";
import { AgonError, located } from "../core/errors.js";
import { type DomainContestSettings, domainContestSettings } from "../core/settings.js";
import { shown } from "../formats/files.js";
import type { Routes } from "../routing/router.js";
import { declareAgent } from "./agents.js";
import type { Config } from "./config.js";
import { type Components, namesIn } from "./names.js";

export async function loadDomains(
  options: AgonOptions,
  config: Config,
  components: Components,
): Promise<Map<string, DomainSettings>> {
  const domains = new Map<string, DomainSettings>(components.domains);
  for (const [written, definition] of [config.value.domains, options.domains ?? {}].flatMap(Object.entries)) {
    const name = written.toLowerCase();
    const own = Object.entries(definition ?? {}).filter(
      ([key, value]) => key in domainContestSettings && value !== undefined,
    );
    if (own.length > 0) domains.set(name, { ...domains.get(name), ...Object.fromEntries(own) });
  }
  // The config's fields name the config's agents, so they go when those are replaced.
  const declared = { ...(options.agents ? {} : config.value.domains), ...options.domains };
  for (const [written, { agents, workflow, aliases }] of Object.entries(declared)) {
    const name = written.toLowerCase();
    const where = (path: readonly PropertyKey[]): string =>
      options.domains?.[written] ? `domains.${written}` : config.where(["domains", written, ...path]);
    for (const alias of aliases ?? []) {
      const taken = takerOf(alias, components.agents, domains);
      if (taken) {
        const message = `the alias "${alias}" is also ${taken}, so a request for it could mean either. Rename one.`;
        throw located(new AgonError("invalid_config", message), where(["aliases"]));
      }
      domains.set(name, { ...domains.get(name), aliases: [...(domains.get(name)?.aliases ?? []), alias] });
    }
    try {
      if (agents && workflow)
        throw new AgonError(
          "invalid_config",
          'a domain leads to "agents" or to a "workflow". To let a workflow compete, declare it as an agent.',
        );
      if (agents) domains.set(name, { ...domains.get(name), field: pickAgents(components.agents, agents) });
      if (!workflow) continue;
      const own = await declareAgent({ value: { name: `${name}:workflow`, workflow }, where }, config);
      if (own.workflow) await (await import("../workflow/workflow.js")).checkNames(own.workflow, namesIn(components));
      domains.set(name, { ...domains.get(name), field: [own.agent] });
    } catch (error) {
      throw located(error, where([agents ? "agents" : "workflow"]));
    }
  }
  checkGoals(options, config, components.agents, domains);
  return domains;
}

function takerOf(alias: string, agents: readonly Agent[], domains: Map<string, DomainSettings>): string | undefined {
  if (/^agon(\/|$)/.test(alias)) return "a name of the arena";
  const agent = agents.find(({ name, models }) => name === alias || models?.[0] === alias);
  if (agent) return agent.name === alias ? "an agent's name" : `the model of the agent "${agent.name}"`;
  const [domain] = [...domains].find(([, { aliases }]) => aliases?.includes(alias)) ?? [];
  return domain && `an alias of the domain "${domain}"`;
}

/** The config's baselines name the config's agents, so they are not checked when those are replaced. */
function checkGoals(
  options: AgonOptions,
  config: Config,
  agents: readonly Agent[],
  domains: ReadonlyMap<string, DomainSettings>,
): void {
  const inFile = (
    settings: DomainContestSettings,
    path: string[],
    field: readonly Agent[],
    isInherited: boolean,
  ): void => {
    try {
      if (!options.agents) checkGoal(settings, field, isInherited);
    } catch (error) {
      throw located(error, config.where([...path, settings.baseline === undefined ? "goal" : "baseline"]));
    }
  };
  const hasOverall = (options.baseline ?? config.value.baseline) !== undefined;
  const hasAny = hasOverall || [...domains.values()].some(({ baseline }) => baseline !== undefined);
  const fieldOf = (name: string): readonly Agent[] => domains.get(name.toLowerCase())?.field ?? agents;
  inFile(config.value, [], agents, hasAny);
  for (const [name, own] of Object.entries(config.value.domains))
    inFile(own, ["domains", name], fieldOf(name), hasOverall);
  checkGoal(options, agents, hasAny);
  for (const [name, own] of Object.entries(options.domains ?? {})) checkGoal(own ?? {}, fieldOf(name), hasOverall);
}

export async function loadRoutes(config: Config, { agents, registry }: Components): Promise<Routes> {
  const { rules: given, model, classifier } = config.value.routing;
  const rules =
    typeof given === "string"
      ? await (await import("../routing/rule-file.js")).readRules(shown(resolve(config.folder ?? ".", given)))
      : given;
  try {
    if (model !== undefined) registry.target(model);
  } catch (error) {
    throw located(error, config.where(["routing", "model"]));
  }
  const named = [
    ...rules.map(({ domain }) => domain),
    ...agents.flatMap(({ domains = [] }) => domains.filter((domain) => domain !== "*")),
  ];
  const domains = new Map<string, string | undefined>(named.map((name) => [name.toLowerCase(), undefined]));
  for (const [name, { description }] of Object.entries(config.value.domains))
    domains.set(name.toLowerCase(), description);
  return { rules, model: domains.size > 0 ? model : undefined, classifier, domains };
}
