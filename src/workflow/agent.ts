import { createHash } from "node:crypto";
import { finalAnswerIn } from "../answers/final-answer.js";
import { kindFor, wantsFinalAnswer } from "../answers/kind.js";
import type { Agent } from "../core/agent.js";
import type { Json } from "../core/json.js";
import type { TaskResult } from "../core/task.js";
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
      const { result, background } = await executeWorkflow(
        { workflow, task: { ...task, id }, context },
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
      // The attempt's contests end with it, and it is charged for them all.
      await background;
      if (!result) return { outcome: "failure", kind: "aborted" };
      return wantsFinalAnswer(task) && "output" in result
        ? { ...result, output: finalAnswerIn(result.output, kindFor(task)) ?? result.output }
        : result;
    },
  };
}
