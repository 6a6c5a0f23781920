import type { ArenaSettings } from "../arena/context.js";
import { pickAgents, pickJudge } from "../arena/registry.js";
import { checkPrices } from "../arena/rules.js";
import type { Agent } from "../core/agent.js";
import type { NamedJudge } from "../core/judge.js";
import type { Registry } from "../providers/registry.js";
import type { Names } from "../workflow/workflow.js";
import type { Toolbox } from "./toolbox.js";

/** All that a name in the config can stand for. */
export interface Components extends Pick<ArenaSettings, "judge" | "domains"> {
  readonly agents: Agent[];
  readonly judges: NamedJudge[];
  readonly registry: Registry;
  readonly toolbox: Toolbox;
  /** The names of the tools that each declared agent uses. */
  readonly toolsOf: ReadonlyMap<string, readonly string[]>;
  /** The declared agents that ask their model to think. */
  readonly thinkers: ReadonlySet<string>;
}

/** What a workflow may name. Under a budget, that is only what has a price. */
export function namesIn({ agents, judges, registry, toolbox }: Components, budgetUsd?: number): Names {
  const priced = (callers: Parameters<typeof checkPrices>[0]): unknown =>
    budgetUsd === undefined || checkPrices(callers, registry);
  return {
    agents: (named) => priced(pickAgents(agents, named)),
    judge: (name) => priced([pickJudge(judges, name)]),
    tool: (name) => toolbox.check(name.split("/")[0] ?? ""),
    model: (name) => registry.target(name) && priced([{ models: [name] }]),
  };
}
