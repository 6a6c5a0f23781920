import type { Goal } from "./plan.js";
import type { SavingsFigures } from "./savings.js";

/** One way of running the arena, and how it did on the tasks that nothing was chosen on. */
export interface Trial extends SavingsFigures {
  readonly goal: Goal;
  /** The tolerance or the spend. */
  readonly limit: number;
  readonly agents: readonly string[];
  readonly accuracy: number | null;
}

export interface Advice {
  readonly baseline: string;
  /** The tasks on which the agents and the goal were chosen, and those that the figures are of. */
  readonly chosenOn: number;
  readonly reportedOn: number;
  /** Each alone. The cost is a multiple of the baseline's. */
  readonly agents: readonly {
    readonly agent: string;
    readonly accuracy: number | null;
    readonly costRatio: number | null;
  }[];
  /** `save` is tried without labels, and `best` with them. */
  readonly trials: readonly Trial[];
  /** Null when neither is better than the baseline alone. */
  readonly goal: Goal | null;
  readonly keep: readonly string[];
  readonly drop: readonly string[];
  /** For agon.yaml. */
  readonly config: string;
}
