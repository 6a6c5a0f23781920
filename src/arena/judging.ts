import { z } from "zod";
import { messageOf } from "../core/errors.js";
import type { NamedJudge, Verdict } from "../core/judge.js";
import { outputOf, type Submission, type Task } from "../core/task.js";
import { firstProblem } from "../core/validate.js";
import { perform, type Workbench } from "./workbench.js";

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
  bench: Workbench,
): Promise<{ verdict: Verdict; costUsd: number | null }> {
  const answered = submissions.filter(({ result }) => outputOf(result) !== undefined).map(({ agent }) => agent);
  if (answered.length === 0 && !bench.signal?.aborted) {
    const why = submissions.length === 0 ? "No agent was eligible for this task." : "No agent gave an answer.";
    return { verdict: undecided(why), costUsd: 0 };
  }
  const caller = { name: `judge:${judge.name}`, purpose: "judge", taskId: task.id };
  const { settled, costUsd, logged } = await perform(caller, bench, async (context) => {
    const own = new Map(submissions.map(({ agent }) => [agent, weights.get(agent) ?? 1]));
    return check(await judge.evaluate(task, [...submissions], Object.assign(context, { weights: own })), answered);
  });
  if (logged) await logged;
  if (settled.state === "returned") return { verdict: settled.value, costUsd };
  if (settled.state === "aborted") return { verdict: undecided("The task was cancelled."), costUsd };
  const cause = settled.state === "threw" ? messageOf(settled.error) : `it did not decide within ${bench.timeoutMs} ms`;
  const message = bench.equipment.registry.redact(`The judge "${judge.name}" failed: ${cause}`);
  bench.events.emit({ type: "warning", message });
  return { verdict: undecided(message), costUsd };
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
