// Gives each agent's result on a task its grade: from the record where that has one, and else from the scorer.
import { outputOf, type Submission } from "../../src/plugin.js";
import type { EvalTask } from "../data/task.js";
import type { Grade, Grades } from "../scoring/grade.js";
import { canBeScored, isRescoring, scoreOnRecord } from "../scoring/scorers.js";
import type { Spender } from "../scoring/scoring.js";
import type { Plan } from "./plan.js";

const NO_ANSWER: Grade = { score: 0 };

/** Undefined if there is no spender, and a score that takes time or money has not been kept. */
export async function gradesOf(
  { tasks, recordings, options, scoring }: Plan,
  position: number,
  submissions: readonly Submission[],
  spender?: Spender,
): Promise<Grades | undefined> {
  const task = tasks[position] as EvalTask;
  const grades = new Map<string, Grade>();
  if (!canBeScored(task, position, recordings)) return grades;
  const results =
    recordings?.map(({ agent, results, scores }) => ({
      agent,
      result: results[position],
      recorded: scores[position],
    })) ?? submissions.map(({ agent, result }) => ({ agent, result, recorded: undefined }));
  const open = new Map<string, string>();
  for (const { agent, result, recorded } of results) {
    const output = result && outputOf(result);
    const onRecord = scoreOnRecord(task, recorded, isRescoring(options));
    if (output === undefined) grades.set(agent, NO_ANSWER);
    else if (onRecord) grades.set(agent, { score: onRecord.score });
    else if (task.checks.length > 0) open.set(agent, output);
    else grades.set(agent, { score: null, reason: "The answer has no recorded score, and the task no known answer." });
  }
  const byAnswer = await scoring.grade(task, new Set(open.values()), spender);
  if (!byAnswer) return undefined;
  for (const [agent, output] of open) grades.set(agent, byAnswer.get(output) as Grade);
  return grades;
}
