export const GOALS = ["save", "best"] as const;
export type Goal = (typeof GOALS)[number];

/** The tolerance and the spend. */
export const DEFAULT_LIMITS: Record<Goal, number> = { save: 0.02, best: 1 };

/** How a task with a baseline was planned. */
export interface PlanRecord {
  readonly baseline: string;
  /** Null where a strategy overrides it, and the baseline is only what reports compare with. */
  readonly goal: Goal | null;
  /** The `tolerance` of `save`, or the `spend` of `best`. */
  readonly limit: number;
  /** The domain that has that limit to itself. Null where it is kept over several together. */
  readonly limitOf: string | null;
  /**
   * What lets another agent answer for the baseline: answers that agree, a check that they pass, or a judge's earlier
   * comparisons of free text. With `none`, `note` says why nothing does.
   */
  readonly method: "agreement" | "check" | "judge" | "none";
  readonly note?: string;
  /** The agents in the order in which the plan would ask them. */
  readonly order: readonly string[];
  /** What the baseline was expected to cost. Null when its price is unknown. */
  readonly baselineUsd: number | null;
  /** The chance that the task had of being audited. The baseline answers one that is, and the plan runs afterwards. */
  readonly auditChance: number;
  readonly audited: boolean;
  /** Where the baseline was not asked: the model's chance that it would have disagreed, before audits correct that. */
  readonly risk?: number;
}

/** Marks a submission that was made after the caller had the answer. */
export interface Background {
  readonly reason: "audit" | "shadow";
  /** The chance that it had of being sampled. */
  readonly chance: number;
  /** The plan would have given this answer without asking the baseline. */
  readonly replacesBaseline?: boolean;
  /** With `replacesBaseline`: as in a plan's record. */
  readonly risk?: number;
  /** For free text: how the judge found it against the baseline's answer. */
  readonly judged?: "better" | "equal" | "worse";
  /** What that comparison cost. Null when a price is unknown. */
  readonly judgingUsd?: number | null;
}

const LIST = new Intl.ListFormat("en");
export const listed = (names: readonly string[]): string => LIST.format(names);

export function describePlan({ baseline, goal, method, order }: PlanRecord): string {
  const others = order.filter((agent) => agent !== baseline);
  if (goal === null) return "A strategy decides who is asked.";
  if (others.length === 0) return `${baseline} answers alone.`;
  if (method === "check") return `Try ${order.join(", then ")}, and stop at the first answer that passes.`;
  if (method !== "agreement") return `${order[0]} answers alone.`;
  const last = order.includes(baseline) ? "" : ` If it is not, ask ${baseline}.`;
  return `Ask ${listed(order)}, in that order, until the answer is clear.${last}`;
}
