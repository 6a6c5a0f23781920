import type { Agent } from "../core/agent.js";
import type { NamedJudge } from "../core/judge.js";
import { type ContestSettings, DEFAULT_TIMEOUT_MS } from "../core/settings.js";
import { unknownPrice } from "../providers/allowance.js";
import type { Registry } from "../providers/registry.js";
import type { Routes } from "../routing/router.js";
import type { Rules } from "./contest.js";
import { pickAgents, pickJudge } from "./registry.js";
import type { Overrides } from "./request.js";

export interface DomainSettings {
  readonly judge?: string;
  /** The agents that its tasks go to, unless they name their own. */
  readonly field?: readonly Agent[];
}

export interface ArenaSettings extends ContestSettings {
  readonly judge: string;
  readonly routes: Routes;
  /** By the domain's name, in lower case. */
  readonly domains: ReadonlyMap<string, DomainSettings>;
}

/** A task's own settings, else its domain's, else the arena's, else the defaults. */
export function resolveRules(
  agents: readonly Agent[],
  judges: readonly NamedJudge[],
  settings: ArenaSettings,
  overrides: Overrides,
  domain?: string,
): Rules {
  const local = domain === undefined ? undefined : settings.domains.get(domain);
  return {
    agents: local?.field && !overrides.agents ? local.field : pickAgents(agents, overrides.agents),
    judge: pickJudge(judges, overrides.judge ?? local?.judge ?? settings.judge),
    judges,
    strategy: overrides.strategy ?? settings.strategy ?? "adaptive",
    timeoutMs: overrides.timeoutMs ?? settings.timeoutMs ?? DEFAULT_TIMEOUT_MS,
    maxCalls: overrides.maxCalls ?? settings.maxCalls,
    stopFactor: overrides.stopFactor ?? settings.stopFactor ?? 1,
    fieldSize: overrides.fieldSize ?? settings.fieldSize,
    challengeRate: overrides.challengeRate ?? settings.challengeRate ?? 0.2,
    budgetUsd: overrides.budgetUsd ?? settings.budgetUsd,
    costWeight: overrides.costWeight ?? settings.costWeight ?? 0.15,
    latencyWeight: overrides.latencyWeight ?? settings.latencyWeight ?? 0,
  };
}

/** A budget over an unknown price is refused before anyone is called. */
export async function checkPrices(callers: readonly Pick<Agent, "models">[], registry: Registry): Promise<void> {
  for (const model of callers.flatMap(({ models = [] }) => models)) {
    const target = registry.target(model);
    if (!(await target.tariff())) throw unknownPrice(target);
  }
}
