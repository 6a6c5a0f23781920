import { pickAgents, pickJudge } from "../arena/registry.js";
import type { Names } from "../workflow/workflow.js";
import type { Assembly } from "./assemble.js";

/** What a workflow may name. */
export function namesIn({ agents, judges, registry, toolbox }: Assembly): Names {
  return {
    contestants: (named, judge) => [pickAgents(agents, named), judge === undefined || pickJudge(judges, judge)],
    tool: (name) => toolbox.check(name.split("/")[0] ?? ""),
    model: (name) => registry.target(name),
  };
}
