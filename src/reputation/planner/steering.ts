// Users cannot say what a right answer is worth, so a running balance steers that toward what they can say.
import type { Goal } from "../../core/plan.js";
import type { BaselineState, Calibration, Controller, DomainPlan } from "./state.js";

/**
 * `start` and `most` are worths, in mean costs of the baseline. A balance of `scale` multiplies the worth by e: that is
 * in answers that differ for `save`, and in costs of the baseline for `best`. `aim` leaves room for what is misjudged.
 */
const STEERING = {
  save: { start: 22, most: 400, scale: 12, aim: 0.85 },
  best: { start: 50, most: 400, scale: 40, aim: 0.98 },
};
const LEAST_WORTH = 1;
/** The model's word counts as this many expected disagreements, against those that audits saw. */
const CALIBRATION_PRIOR = 2;
const FIRST_CORRECTION = 1.2;
const MIN_AUDIT_RATE = 0.03;
/** Half of the tasks are audited after this many, of all and of one domain. */
const AUDIT_HALF_LIFE = { overall: 30, domain: 8 };

export function worthOf(goal: Goal, { balance }: Controller): number {
  return STEERING[goal].start * Math.exp(balance / STEERING[goal].scale);
}

/** `used` is a disagreement or a cost, and `allowed` the task's share of the tolerance or the spend. */
export function steer(goal: Goal, controller: Controller, used: number, allowed: number): void {
  const { start, most, scale, aim } = STEERING[goal];
  const balance = controller.balance + (goal === "save" ? used - aim * allowed : aim * allowed - used);
  const balanceAt = (worth: number): number => scale * Math.log(worth / start);
  controller.balance = Math.min(balanceAt(most), Math.max(balanceAt(LEAST_WORTH), balance));
}

/** What to multiply the model's chance of a disagreement by. Plans are picked for looking safe, so it errs low. */
export function correctionOf(own: BaselineState, plan: DomainPlan): number {
  const ratio = ({ seen, expected }: Calibration, prior: number): number =>
    (seen + CALIBRATION_PRIOR * prior) / (expected + CALIBRATION_PRIOR);
  const elsewhere = (key: keyof Calibration): number => Math.max(0, own.calibration[key] - plan.calibration[key]);
  return ratio(plan.calibration, ratio({ seen: elsewhere("seen"), expected: elsewhere("expected") }, FIRST_CORRECTION));
}

/** A domain that is new to a baseline is audited more, and so is one in which an audit has just disagreed. */
export function auditChanceOf(own: BaselineState, plan: DomainPlan): number {
  const { overall, domain } = AUDIT_HALF_LIFE;
  const early = Math.max(overall / (overall + own.tasks), domain / (domain + plan.tasks));
  return Math.max(MIN_AUDIT_RATE, early, plan.alarm);
}
