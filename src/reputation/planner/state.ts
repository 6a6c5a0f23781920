import type { PlanRecord } from "../../core/plan.js";
import { entry } from "../belief.js";
import { type AnswerModel, blankModel } from "./model.js";

export interface RunningMean {
  mean: number;
  count: number;
}

/** How often audits found the baseline to disagree, and how often the model had expected it. Both fade. */
export interface Calibration {
  seen: number;
  expected: number;
}

/** What a judge made of an agent's free text, against the baseline's. The counts fade. */
export interface Comparisons {
  better: number;
  equal: number;
  worse: number;
}

/** Steers what a right answer is worth toward a tolerance or a spend. */
export interface Controller {
  /** Above zero, mistakes have used more than the tolerance, or there is money left to spend. */
  balance: number;
  readonly baselineUsd: RunningMean;
}

export interface DomainPlan {
  tasks: number;
  /** The latest order for each goal, from which the next task's search starts. */
  readonly orders: Map<string, readonly string[]>;
  /** A raised audit rate, after an audit has disagreed. */
  alarm: number;
  readonly calibration: Calibration;
  readonly comparisons: Map<string, Comparisons>;
}

/** All that is known relative to one baseline. */
export interface BaselineState {
  tasks: number;
  /** The model in which the baseline's answer stands in for the truth. */
  readonly agreement: AnswerModel;
  readonly calibration: Calibration;
  readonly domains: Map<string, DomainPlan>;
  readonly controllers: Map<string, Controller>;
}

export interface PlannerState {
  /** Learned from labels and judges. */
  readonly truth: AnswerModel;
  /** By domain: the weight of that evidence. */
  readonly verified: Map<string, number>;
  /** The model in which passing a check stands in for the truth. */
  readonly checks: AnswerModel;
  /** By agent and then by domain: the dollars that a task costs. */
  readonly costs: Map<string, Map<string, RunningMean>>;
  /** The agents whose latest cost was unknown. */
  readonly unpriced: Map<string, true>;
  readonly baselines: Map<string, BaselineState>;
}

export function blankPlanner(): PlannerState {
  const models = { truth: blankModel(), checks: blankModel() };
  return { ...models, verified: new Map(), costs: new Map(), unpriced: new Map(), baselines: new Map() };
}

export const blankBaseline = (): BaselineState => ({
  tasks: 0,
  agreement: blankModel(),
  calibration: { seen: 0, expected: 0 },
  domains: new Map(),
  controllers: new Map(),
});

export const blankDomainPlan = (): DomainPlan => ({
  tasks: 0,
  orders: new Map(),
  alarm: 0,
  calibration: { seen: 0, expected: 0 },
  comparisons: new Map(),
});

export const blankController = (): Controller => ({ balance: 0, baselineUsd: { mean: 0, count: 0 } });

export const controllerKey = ({ goal, limit, limitOf }: Pick<PlanRecord, "goal" | "limit" | "limitOf">): string =>
  JSON.stringify([goal, limit, limitOf]);

export function addToMean(running: RunningMean, value: number, memory: number): void {
  running.count = Math.min(memory, running.count + 1);
  running.mean += (value - running.mean) / running.count;
}

export const domainPlanOf = (own: BaselineState, domain: string): DomainPlan =>
  entry(own.domains, domain, blankDomainPlan);
