// What the planner learns from each piece of evidence.

import type { Attempt, ContestSummary } from "../../core/evidence.js";
import type { PlanRecord } from "../../core/plan.js";
import { sumCosts } from "../../core/task.js";
import { entry } from "../belief.js";
import { type AnswerModel, discountSkill, learnContest } from "./model.js";
import {
  addToMean,
  type BaselineState,
  blankBaseline,
  blankController,
  type Controller,
  controllerKey,
  domainPlanOf,
  type PlannerState,
} from "./state.js";
import { correctionOf, steer } from "./steering.js";

const COST_MEMORY = 500;
const CALIBRATION_MEMORY = 200;
const COMPARISON_MEMORY = 1000;
/** What an audit that disagrees adds to the audit rate, and the share of that which one that agrees leaves. */
const ALARM = { rise: 0.2, keep: 0.7 };

/** Agreement that the baseline did not confirm may be a shared mistake, so it counts for less. */
const UNCONFIRMED_WEIGHT = 0.5;

/** A changed agent's record is discounted, and what was learned with it as the baseline is dropped. */
export function forgetAgent(state: PlannerState, agent: string): void {
  state.baselines.delete(agent);
  state.costs.delete(agent);
  for (const model of [state.truth, state.checks]) discountSkill(model, agent);
  for (const { agreement, domains } of state.baselines.values()) {
    discountSkill(agreement, agent);
    for (const { comparisons } of domains.values()) comparisons.delete(agent);
  }
}

/** `reliability` is how far the verdict counts as a label. */
export function planFromVerdict(state: PlannerState, contest: ContestSummary, reliability: number): void {
  const { attempts, domain, plan } = contest;
  const favoured = attempts.map((attempt) => attempt.favoured);
  for (const attempt of attempts) learnCost(state, domain, attempt);
  if (reliability > 0) planFromLabel(state, contest, favoured, reliability);
  if (!plan || (plan.method === "none" && plan.goal !== null)) return;
  const own = entry(state.baselines, plan.baseline, blankBaseline);
  // An audited task is learned from once its audit is there.
  if (!plan.audited && plan.method !== "check") learnAgreement(own.agreement, contest, plan.baseline);
  if (plan.goal === null) return;
  const local = domainPlanOf(own, domain);
  local.tasks += 1;
  if (plan.method === "check") {
    // A check does not tell one failure from another.
    learnContest(
      state.checks,
      domain,
      attempts.map(({ agent }) => ({ agent, cluster: null })),
      [favoured],
    );
    return;
  }
  own.tasks += 1;
  if (plan.method !== "agreement") return;
  local.orders.set(plan.goal, plan.order);
  const controller = entry(own.controllers, controllerKey(plan), blankController);
  if (plan.baselineUsd) addToMean(controller.baselineUsd, plan.baselineUsd, COST_MEMORY);
  if (plan.goal === "save") steer("save", controller, (plan.risk ?? 0) * correctionOf(own, local), plan.limit);
  else steerSpend(controller, plan, plan.costUsd, attempts.length, plan.limit);
}

export function planFromBackground(state: PlannerState, contest: ContestSummary): void {
  const { attempts, domain, plan } = contest;
  for (const attempt of attempts) if (attempt.background) learnCost(state, domain, attempt);
  if (!plan?.audited) return;
  const own = entry(state.baselines, plan.baseline, blankBaseline);
  learnFromAudit(own, contest, plan);
  if (plan.method !== "agreement") return;
  learnAgreement(own.agreement, contest, plan.baseline);
  if (plan.goal !== "best") return;
  const audit = attempts.filter(({ background }) => background?.reason === "audit");
  const controller = entry(own.controllers, controllerKey(plan), blankController);
  steerSpend(controller, plan, sumCosts(audit.map(({ costUsd }) => costUsd)), audit.length, 0);
}

function steerSpend(
  controller: Controller,
  { baselineUsd }: PlanRecord,
  usd: number | null,
  calls: number,
  spend: number,
): void {
  const unit = controller.baselineUsd.mean;
  if (baselineUsd && unit > 0) steer("best", controller, (usd ?? baselineUsd) / unit, (spend * baselineUsd) / unit);
  else steer("best", controller, calls, spend);
}

/** A later wave gets the hard tasks, which cost more, so it counts only while nothing else is known. */
function learnCost(
  { costs, unpriced }: PlannerState,
  domain: string,
  { agent, costUsd, wave, background }: Attempt,
): void {
  if (costUsd === null) return void unpriced.set(agent, true);
  unpriced.delete(agent);
  const cost = entry(
    entry(costs, agent, () => new Map()),
    domain,
    () => ({ mean: 0, count: 0 }),
  );
  if (wave === 0 || background || cost.count === 0) addToMean(cost, costUsd, COST_MEMORY);
}

export function planFromLabel(
  state: PlannerState,
  { attempts, domain }: ContestSummary,
  right: readonly (boolean | null)[],
  weight = 1,
): void {
  const graded = attempts.filter((_, i) => right[i] !== null);
  if (graded.length === 0) return;
  learnContest(state.truth, domain, graded, [right.filter((grade) => grade !== null)], weight);
  state.verified.set(domain, (state.verified.get(domain) ?? 0) + weight);
}

function learnAgreement(model: AnswerModel, { attempts, domain }: ContestSummary, baseline: string): void {
  const reference = attempts.find(({ agent }) => agent === baseline)?.cluster;
  const others = attempts.filter(({ agent }) => agent !== baseline);
  if (others.length === 0) return;
  const candidates =
    typeof reference === "number" ? [reference] : [-1, ...new Set(others.flatMap(({ cluster }) => cluster ?? []))];
  const truths = candidates.map((truth) => others.map(({ cluster }) => cluster === truth));
  learnContest(model, domain, others, truths, typeof reference === "number" ? 1 : UNCONFIRMED_WEIGHT);
}

function learnFromAudit(own: BaselineState, { attempts, domain }: ContestSummary, { baseline }: PlanRecord): void {
  const local = domainPlanOf(own, domain);
  for (const { agent, background } of attempts) {
    if (!background?.judged) continue;
    const counts = entry(local.comparisons, agent, () => ({ better: 0, equal: 0, worse: 0 }));
    for (const key of ["better", "equal", "worse"] as const) counts[key] *= 1 - 1 / COMPARISON_MEMORY;
    counts[background.judged] += 1;
  }
  const reference = attempts.find(({ agent }) => agent === baseline)?.cluster;
  if (typeof reference !== "number") return;
  const planned = attempts.find(({ background }) => background?.risk !== undefined);
  const differs = planned !== undefined && planned.cluster !== reference;
  local.alarm = differs ? Math.min(1, local.alarm + ALARM.rise) : local.alarm * ALARM.keep;
  for (const calibration of planned ? [own.calibration, local.calibration] : []) {
    calibration.seen = calibration.seen * (1 - 1 / CALIBRATION_MEMORY) + Number(differs);
    calibration.expected = calibration.expected * (1 - 1 / CALIBRATION_MEMORY) + (planned?.background?.risk ?? 0);
  }
}
