import type { ContestSummary } from "../core/evidence.js";
import type { Ending, LoggedSubmission } from "../core/record.js";
import type { Task } from "../core/task.js";
import { summarize } from "./summary.js";

/** A contest's summary, with how it was planned and which of its attempts came afterwards. */
export function evidenceOf(
  task: Task,
  submissions: readonly LoggedSubmission[],
  ending: Omit<Ending, "confidence">,
): ContestSummary {
  const { routing, finishedAt, costUsd } = ending;
  const summary = summarize(task, submissions, ending);
  if (!routing.plan && !submissions.at(-1)?.background) return summary;
  const attempts = summary.attempts.map((attempt) => {
    const background = submissions.find(({ agent }) => agent === attempt.agent)?.background;
    return background ? { ...attempt, background } : attempt;
  });
  return {
    ...summary,
    attempts,
    ...(routing.plan && { plan: { ...routing.plan, day: finishedAt.slice(0, 10), costUsd } }),
  };
}
