// Sets two arms beside each other, task by task: a run and its ablation, or two runs.
import type { ContestResult } from "../run/contest-result.js";
import { type MeanDifference, mean, meanDifference, type PairedDifference, pairedDifference } from "./statistics.js";

export type Trial = Pick<ContestResult, "outcome" | "correct" | "costUsd" | "durationMs">;

/** The second arm less the first. */
export interface Change {
  /** The tasks that both arms completed and that have a known answer. */
  readonly tasks: number;
  /** On those tasks. Null without any. */
  readonly accuracyBefore: number | null;
  readonly accuracyAfter: number | null;
  readonly accuracy: PairedDifference;
  /** For each task. Null when a price is unknown, or there are fewer than two tasks. */
  readonly costUsd: MeanDifference | null;
  readonly durationMs: MeanDifference | null;
}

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
