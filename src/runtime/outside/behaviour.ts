import type { Agent, AgentContext, Health } from "../../core/agent.js";
import { messageOf } from "../../core/errors.js";
import type { Json } from "../../core/json.js";
import type { Task, TaskResult } from "../../core/task.js";
import { Unavailable } from "../../io/http.js";
import type { Secrets } from "../../io/secrets.js";

export type Behaviour = Pick<Agent, "processTask" | "healthCheck">;

/**
 * Turns what `answer` throws into a failure with the right blame, and hides secrets in whatever it returns.
 * `check` throws to say that the agent is unhealthy.
 */
export function behaviour(
  secrets: Secrets,
  answer: (task: Task, context: AgentContext) => Promise<TaskResult>,
  check?: () => Promise<unknown>,
): Behaviour {
  async function processTask(task: Task, context: AgentContext): Promise<TaskResult> {
    const result = await answer(task, context).catch((error: unknown): TaskResult => {
      if (context.signal.aborted) return { outcome: "failure", kind: "aborted", reason: "The task was cancelled." };
      return {
        outcome: "failure",
        kind: error instanceof Unavailable ? "provider" : "error",
        reason: messageOf(error),
      };
    });
    const texts = Object.entries(result).filter(([key]) => ["output", "reason", "trace"].includes(key));
    return { ...result, ...(secrets.hideIn(Object.fromEntries(texts) as Json) as object) };
  }
  if (!check) return { processTask };
  const healthCheck = (): Promise<Health> =>
    check().then(
      () => true,
      (error: unknown) => ({ healthy: false, reason: secrets.hide(messageOf(error)) }),
    );
  return { processTask, healthCheck };
}
