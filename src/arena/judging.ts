import { z } from "zod";
import { withDeadline } from "../core/deadline.js";
import { messageOf } from "../core/errors.js";
import type { NamedJudge, Verdict } from "../core/judge.js";
import { outputOf, type Submission, type Task } from "../core/task.js";
import { firstProblem } from "../core/validate.js";
import type { AttemptOptions } from "./attempt.js";

const verdictSchema = z.object({
  winner: z.string().nullable(),
  scores: z.record(z.string(), z.number()).default({}),
  reasoning: z.string().default(""),
  basis: z.enum(["agreement", "judgement"]).optional(),
});

const undecided = (reasoning: string): Verdict => ({ winner: null, scores: {}, reasoning });

/** Asks the judge. Whatever the judge does, the outcome is a verdict. */
export async function reachVerdict(
  judge: NamedJudge,
  task: Task,
  submissions: readonly Submission[],
  weights: ReadonlyMap<string, number>,
  { events, timeoutMs, signal: cancel }: AttemptOptions,
): Promise<Verdict> {
  const answered = submissions.filter(({ result }) => outputOf(result) !== undefined).map(({ agent }) => agent);
  if (answered.length === 0 && !cancel?.aborted) {
    return undecided(submissions.length === 0 ? "No agent was eligible for this task." : "No agent gave an answer.");
  }
  const settled = await withDeadline(
    async (signal) => {
      const context = {
        get signal() {
          return signal();
        },
        weights: new Map(submissions.map(({ agent }) => [agent, weights.get(agent) ?? 1])),
      };
      return check(await judge.evaluate(task, [...submissions], context), answered);
    },
    timeoutMs,
    cancel,
  );
  if (settled.state === "returned") return settled.value;
  if (settled.state === "aborted") return undecided("The task was cancelled.");
  const cause = settled.state === "threw" ? messageOf(settled.error) : `it did not decide within ${timeoutMs} ms`;
  const message = `The judge "${judge.name}" failed: ${cause}`;
  events.emit({ type: "warning", message });
  return undecided(message);
}

function check(returned: unknown, answered: readonly string[]): Verdict {
  const parsed = verdictSchema.safeParse(returned);
  if (!parsed.success) {
    throw new Error(
      `its verdict is not valid (${firstProblem(parsed.error).message}). Return { winner, scores, reasoning }.`,
    );
  }
  const { winner } = parsed.data;
  if (winner !== null && !answered.includes(winner)) throw new Error(`it chose "${winner}", which gave no answer.`);
  return parsed.data;
}
