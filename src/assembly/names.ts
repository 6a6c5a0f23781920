import { pickAgents, pickJudge } from "../arena/registry.js";
import { checkPrices } from "../arena/rules.js";
import type { Names } from "../workflow/workflow.js";
import type { Assembly } from "./assemble.js";

/** What a workflow may name. Under a budget, that is only what has a price. */
export function namesIn({ agents, judges, registry, toolbox }: Assembly, budgetUsd?: number): Names {
  const priced = (callers: Parameters<typeof checkPrices>[0]): unknown =>
    budgetUsd === undefined || checkPrices(callers, registry);
  return {
    agents: (named) => priced(pickAgents(agents, named)),
    judge: (name) => priced([pickJudge(judges, name)]),
    tool: (name) => toolbox.check(name.split("/")[0] ?? ""),
    model: (name) => registry.target(name) && priced([{ models: [name] }]),
  };
}
