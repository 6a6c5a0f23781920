import { z } from "zod";
import type { Agent, AgentContext } from "../core/agent.js";
import { type Settled, withDeadline } from "../core/deadline.js";
import { messageOf } from "../core/errors.js";
import type { EventBus } from "../core/events.js";
import { FAILURE_KINDS, outputOf, type Submission, type Task, type TaskResult } from "../core/task.js";
import { firstProblem } from "../core/validate.js";

const MAX_TEXT_LENGTH = 1_000_000;

const text = z.string().max(MAX_TEXT_LENGTH);
const details = {
  trace: text.optional(),
  costUsd: z.number().nonnegative().nullish(),
  durationMs: z.number().nonnegative().optional(),
};
const reason = text.optional();
const resultSchema: z.ZodType<TaskResult> = z.discriminatedUnion("outcome", [
  z.object({ outcome: z.literal("success"), output: text, ...details }),
  z.object({ outcome: z.literal("partial"), output: text, reason, ...details }),
  z.object({ outcome: z.literal("failure"), kind: z.enum(FAILURE_KINDS).default("error"), reason, ...details }),
  z.object({ outcome: z.literal(["no_action_needed", "skipped"]), reason, ...details }),
]);

export interface AttemptOptions {
  readonly events: EventBus;
  readonly timeoutMs: number;
  readonly signal: AbortSignal | undefined;
}

/** Asks one agent. Whatever the agent does, the outcome is a submission. */
export async function attempt(agent: Agent, task: Task, options: AttemptOptions): Promise<Submission> {
  const timeoutMs = agent.timeoutMs ?? options.timeoutMs;
  const started = performance.now();
  const settled = await withDeadline(
    async (signal) => {
      const context: AgentContext = {
        get signal() {
          return signal();
        },
        progress: (message) =>
          options.events.emit({ type: "agent.progress", taskId: task.id, agent: agent.name, message: String(message) }),
      };
      return check(await agent.processTask(task, context));
    },
    timeoutMs,
    options.signal,
  );
  const { costUsd = 0, durationMs = Math.round(performance.now() - started), ...result } = resultOf(settled, timeoutMs);
  return { agent: agent.name, result, durationMs, costUsd };
}

function check(returned: unknown): TaskResult {
  const parsed = resultSchema.safeParse(returned);
  if (!parsed.success) {
    const reason = `Its result is not valid (${firstProblem(parsed.error).message}). Return an object such as { outcome: "success", output: "42" }.`;
    return { outcome: "failure", kind: "invalid_result", reason };
  }
  if (outputOf(parsed.data)?.trim() !== "") return parsed.data;
  const { trace, costUsd, durationMs } = parsed.data;
  return { outcome: "failure", kind: "no_answer", reason: "Its output is empty.", trace, costUsd, durationMs };
}

function resultOf(settled: Settled<TaskResult>, timeoutMs: number): TaskResult {
  switch (settled.state) {
    case "returned":
      return settled.value;
    case "threw":
      return { outcome: "failure", kind: "error", reason: messageOf(settled.error).slice(0, MAX_TEXT_LENGTH) };
    case "timeout":
      return { outcome: "failure", kind: "timeout", reason: `It did not answer within ${timeoutMs} ms.` };
    case "aborted":
      return { outcome: "failure", kind: "aborted", reason: "The task was cancelled." };
  }
}
