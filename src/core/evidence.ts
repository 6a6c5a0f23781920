/** One agent's part in a contest. Attempts that say nothing about skill, such as outages, are left out. */
export interface Attempt {
  readonly agent: string;
  /** Agents with equal answers have the same number. Null is a failure of the agent's own. */
  readonly cluster: number | null;
  /** Whether the verdict held this answer to be the best, or as good as the best. */
  readonly favoured: boolean;
  readonly wave: number;
  readonly costUsd: number | null;
  readonly durationMs: number;
}

/** All that reputation needs to know of a contest. It holds no question and no answer. */
export interface ContestSummary {
  readonly taskId: string;
  readonly domain: string;
  readonly attempts: readonly Attempt[];
  /** The cluster whose answer the caller got. */
  readonly returned: number | null;
  readonly judge: string;
  readonly basis: "agreement" | "judgement" | "undecided";
}

/** Reputation is a fold over evidence, in the order in which the log numbered it. */
export type Evidence =
  | { readonly kind: "verdict"; readonly contest: ContestSummary }
  /** `right` runs parallel to the attempts, with null for an attempt that the label does not judge. */
  | { readonly kind: "label"; readonly contest: ContestSummary; readonly right: readonly (boolean | null)[] }
  | { readonly kind: "version"; readonly agent: string; readonly version: string };
