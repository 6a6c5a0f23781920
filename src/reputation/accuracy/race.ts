import { Z_95 } from "../../core/interval.js";
import type { Estimate } from "./estimate.js";

/** A gap smaller than this would take too many tasks to find, and matters little. */
const SMALLEST_GAP = 0.02;

export interface CloseRace {
  /** The first two agents, which the evidence cannot tell apart. */
  readonly agents: readonly [string, string];
  /** Their estimated gap in accuracy, or 0.02 if it is smaller. */
  readonly gap: number;
  /** About how many more labelled tasks, each put to both, would show such a gap. With 0, it would have shown by now. */
  readonly tasks: number;
  /** What their answers to those would cost. Null when a price is unknown. */
  readonly costUsd: number | null;
}

export function closeRace(
  [first, second]: readonly Estimate[],
  costOf: (agent: string) => number | null,
): CloseRace | null {
  if (!first || !second) return null;
  /** The half-width of the 95% interval of their difference, after more tasks. */
  function marginAfter(tasks: number): number {
    const variances = [first, second].map((estimate) => {
      const { accuracy, low, high } = estimate as Estimate;
      return 1 / (((2 * Z_95) / (high - low)) ** 2 + tasks / Math.max(1e-6, accuracy * (1 - accuracy)));
    });
    return Z_95 * Math.sqrt(variances.reduce((sum, variance) => sum + variance));
  }
  if (first.accuracy - second.accuracy > marginAfter(0)) return null;
  const gap = Math.max(SMALLEST_GAP, first.accuracy - second.accuracy);
  let tasks = 0;
  // Two significant digits are all that such a forecast is good for.
  while (marginAfter(tasks) > gap) tasks += 10 ** Math.max(0, String(tasks).length - 2);
  const [one, other] = [costOf(first.name), costOf(second.name)];
  const costUsd = one === null || other === null ? null : tasks * (one + other);
  return { agents: [first.name, second.name], gap, tasks, costUsd };
}
