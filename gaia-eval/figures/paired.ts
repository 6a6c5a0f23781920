// Sets two arms beside each other, task by task: a run and its ablation, or two runs.
import type { Change } from "../../src/core/eval-report.js";
import type { ContestResult } from "../run/contest-result.js";
import { mean, meanDifference, pairedDifference } from "./statistics.js";

type Trial = Pick<ContestResult, "outcome" | "correct" | "costUsd" | "durationMs">;

/** An outage says nothing of either arm, so it is no loss. */
export const counts = ({ outcome, correct }: Trial): boolean => correct !== null && outcome !== "provider_failure";

/** Each pair is one task, with its trials in the first arm and in the second. */
export function changeBetween(all: readonly (readonly [readonly Trial[], readonly Trial[]])[]): Change {
  const pairs = all
    .map(([before, after]) => [before.filter(counts), after.filter(counts)] as const)
    .filter(([before, after]) => before.length > 0 && after.length > 0);
  const changes = (measure: (trial: Trial) => number): number[] =>
    pairs.map(([before, after]) => mean(after.map(measure)) - mean(before.map(measure)));
  const right = ({ correct }: Trial): number => Number(correct);
  const accuracyOf = (arm: 0 | 1): number | null =>
    pairs.length > 0 ? mean(pairs.map((pair) => mean(pair[arm].map(right)))) : null;
  const costs = changes(({ costUsd }) => costUsd ?? Number.NaN);
  return {
    tasks: pairs.length,
    accuracyBefore: accuracyOf(0),
    accuracyAfter: accuracyOf(1),
    accuracy: pairedDifference(changes(right)),
    costUsd: costs.some(Number.isNaN) ? null : meanDifference(costs),
    durationMs: meanDifference(changes(({ durationMs }) => durationMs)),
  };
}
