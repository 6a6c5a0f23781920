import { createHash } from "node:crypto";
import type { Agent } from "../core/agent.js";
import { finalAnswerIn } from "../core/final-answer.js";
import type { Json } from "../core/json.js";
import { sumCosts, type TaskResult } from "../core/task.js";
import { executeWorkflow } from "./execute.js";
import type { Workflow } from "./workflow.js";

/** A whole workflow as one contestant. Its nodes' results are its steps, so an interrupted attempt goes on from them. */
export function workflowBehaviour(workflow: Workflow): Pick<Agent, "processTask" | "features"> {
  return {
    features: ["workflows"],
    async processTask(task, context) {
      if (!context.uses("workflows")) return { outcome: "skipped", reason: "Workflows are switched off." };
      const finished = context.earlierSteps.flatMap((step): [string, TaskResult][] =>
        step.type === "note" && step.data?.node
          ? [[String(step.data.node), step.data.result as unknown as TaskResult]]
          : [],
      );
      // Hashed, so that ids stay short however deeply workflows are nested.
      const id = createHash("sha256").update(`${task.id}\n${context.scope.agent}`).digest("hex").slice(0, 32);
      // Its contests are left unfinished when it is stopped, since it may be asked to go on.
      const { result } = await executeWorkflow(
        { workflow, task: { ...task, id }, context, suspend: context.signal },
        {
          finished: new Map(finished),
          ended: (node, ended) =>
            context.logStep({
              type: "note",
              text: `${node}: ${ended.outcome}`,
              data: { node, result: ended as unknown as Json },
            }),
        },
      );
      // The contests of this attempt are counted by its context, but not those from before an interruption.
      const costUsd = sumCosts(finished.map(([, { costUsd = 0 }]) => costUsd));
      if (!result) return { outcome: "failure", kind: "aborted", costUsd };
      return task.short && "output" in result
        ? { ...result, costUsd, output: finalAnswerIn(result.output) ?? result.output }
        : { ...result, costUsd };
    },
  };
}
