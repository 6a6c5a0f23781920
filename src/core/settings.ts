import { z } from "zod";
import { MAX_TIMEOUT_MS } from "./deadline.js";
import { STRATEGY_NAMES, type StrategyName } from "./record.js";

export const DEFAULT_TIMEOUT_MS = 300_000;

/** How contests are run. Each can be set in the config, for an arena, and for one task. */
export interface ContestSettings {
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
}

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
};
