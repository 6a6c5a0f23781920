import type { EvalReport } from "../../src/core/eval-report.js";
import { scorerNameOf } from "../data/task.js";
import type { Plan } from "../run/plan.js";

/** Stands for a scorer where a replay's scores came with its recordings. */
export const RECORDED = "recorded";

export function scorersOf({ tasks, recordings = [], set }: Plan): Pick<EvalReport, "scorer" | "scorers"> {
  const counts = new Map<string, number>();
  for (const [position, { checks }] of tasks.entries()) {
    const recorded = recordings.flatMap(({ scores }) => scores[position] ?? []);
    const names = new Set(checks.map(scorerNameOf));
    const inPlace = recorded.filter(({ hasAnswer }) => !hasAnswer || checks.length === 0).length;
    if (inPlace > 0 && inPlace === recordings.filter(({ results }) => results[position]).length) names.clear();
    if (inPlace > 0) names.add(RECORDED);
    for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  const scorers = [...counts].map(([name, tasks]) => ({ name, tasks })).sort((a, b) => b.tasks - a.tasks);
  return { scorer: counts.has(set.scorer) ? set.scorer : (scorers[0]?.name ?? set.scorer), scorers };
}
