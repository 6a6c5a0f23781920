import { z } from "zod";
import { MAX_TIMEOUT_MS } from "./deadline.js";
import { GOALS, type Goal } from "./plan.js";
import { STRATEGY_NAMES, type StrategyName } from "./record.js";
import { ANSWER_KINDS, type AnswerKind } from "./task.js";
import { listOf, nameSchema } from "./validate.js";

export const DEFAULT_TIMEOUT_MS = 300_000;

/** The settings that a domain can have too. */
export interface DomainContestSettings {
  /** How answers are extracted and compared. Default `auto`. */
  readonly answerKind?: AnswerKind;
  /** For JSON, the fields that decide whether two answers agree. Default: all. */
  readonly answerFields?: readonly string[];
  /** The agent that would be used without Agon. */
  readonly baseline?: string;
  /** `save` gives the baseline's answers at the least cost, and `best` the most accurate within `spend`. Default `save`. */
  readonly goal?: Goal;
  /** For `save`: the share of tasks whose answer may differ from the baseline's, in the long run. Default 0.02. */
  readonly tolerance?: number;
  /** For `best`: the most to spend on average, as a multiple of the baseline's cost. Default 1. */
  readonly spend?: number;
  /** The share of tasks on which every eligible agent is asked, to measure them on equal terms. Default 0. */
  readonly askAllRate?: number;
  /** A record whose `confidence` is below this has `abstained`. */
  readonly minConfidence?: number;
}

/** How contests are run. Each can be set in the config, for an arena, and for one task. */
export interface ContestSettings extends DomainContestSettings {
  /** Default `adaptive`. */
  readonly strategy?: StrategyName;
  /** The deadline for each agent and for the judge. Default 300,000. */
  readonly timeoutMs?: number;
  /** The most agents asked for one task. */
  readonly maxCalls?: number;
  /** Scales the lead that ends a vote. Higher buys accuracy with more calls. Default 1. */
  readonly stopFactor?: number;
  /** The most agents in a field. Default 8 for a vote, and 3 for free text and for `top`. */
  readonly fieldSize?: number;
  /** The share of a champion's tasks in which a challenger is also asked. Default 0.2. */
  readonly challengeRate?: number;
  /** The most dollars spent on one task, judging included. */
  readonly budgetUsd?: number;
  /** The skill, in log-odds, that makes up for twice the cost in the order of asking. Default 0.15. */
  readonly costWeight?: number;
  /** The same for twice the time. Default 0. */
  readonly latencyWeight?: number;
  /** When an agent has taken this many times its usual time, the next in line is asked too. Default: never. */
  readonly hedgeAfter?: number;
}

export const share = (example: string): z.ZodOptional<z.ZodNumber> => {
  const advice = `give a number from 0 to 1, such as ${example}`;
  return z.number(advice).min(0, advice).max(1, advice).optional();
};
const HEDGE_ADVICE = "give a multiple of an agent's usual time that is at least 1, such as 3";
const SPEND_ADVICE = "give a multiple of the baseline's cost that is above 0, such as 1.5";

export const domainContestSettings = {
  answerKind: z.enum(ANSWER_KINDS).optional(),
  answerFields: listOf(z.string().min(1)).optional(),
  baseline: nameSchema.optional(),
  goal: z.enum(GOALS).optional(),
  tolerance: share("0.02 for 2% of the tasks"),
  spend: z.number(SPEND_ADVICE).positive(SPEND_ADVICE).optional(),
  askAllRate: share("0.02 for 2% of the tasks"),
  minConfidence: share("0.9"),
};

export const contestSettings = {
  strategy: z.enum(STRATEGY_NAMES).optional(),
  timeoutMs: z.number().positive().max(MAX_TIMEOUT_MS).optional(),
  maxCalls: z.int().positive().optional(),
  stopFactor: z.number().nonnegative().optional(),
  fieldSize: z.int().positive().optional(),
  challengeRate: z.number().min(0).max(1).optional(),
  budgetUsd: z.number().nonnegative().optional(),
  costWeight: z.number().nonnegative().optional(),
  latencyWeight: z.number().nonnegative().optional(),
  hedgeAfter: z.number(HEDGE_ADVICE).min(1, HEDGE_ADVICE).optional(),
  ...domainContestSettings,
};
