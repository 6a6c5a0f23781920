// How answers come about. An agent is right with probability sigmoid(skill + the task's ease). A wrong answer joins an
// earlier wrong one in proportion to its support, or is new in proportion to `alpha`: a Chinese restaurant process.
// Who is asked depends only on the answers so far, so the likelihood of a whole contest is not biased by it.
import { type Belief, blankBelief, entry, varianceOf } from "../belief.js";
import { sigmoid } from "../logistic.js";

/** A standard normal distribution, on five points. */
export const EASE_POINTS = [-2, -1, 0, 1, 2] as const;
export const EASE_PRIOR = [0.054, 0.244, 0.404, 0.244, 0.054] as const;

interface Prior {
  readonly mean: number;
  readonly overall: number;
  readonly local: number;
  /** Evidence adds no more precision than this, so that an estimate can follow a change. */
  readonly maxPrecision: number;
}

const SKILL: Prior = { mean: 0, overall: 1.5, local: 0.5, maxPrecision: 60 };
const EASE: Prior = { mean: 1.5, overall: 0.5, local: 1.5, maxPrecision: 100 };
const LOG_SPREAD: Prior = {
  mean: Math.log(1.8),
  overall: 0.05,
  local: 0.05,
  maxPrecision: 400,
};
const LOG_ALPHA: Prior = { mean: Math.log(2), overall: 0.4, local: 0.4, maxPrecision: 60 };

/** A number with an overall part, and each domain's difference from that. */
interface Parameter {
  readonly overall: Belief;
  readonly domains: Map<string, Belief>;
}

export interface AnswerModel {
  readonly skills: Map<string, Parameter>;
  readonly ease: Parameter;
  /** How much tasks differ in ease. */
  readonly logSpread: Parameter;
  readonly logAlpha: Parameter;
}

const blankParameter = (): Parameter => ({ overall: blankBelief(), domains: new Map() });

export function blankModel(): AnswerModel {
  return { skills: new Map(), ease: blankParameter(), logSpread: blankParameter(), logAlpha: blankParameter() };
}

const meanOf = (parameter: Parameter | undefined, prior: Prior, domain: string): number =>
  prior.mean + (parameter?.overall.mean ?? 0) + (parameter?.domains.get(domain)?.mean ?? 0);

export function skillIn(model: AnswerModel, agent: string, domain: string): { mean: number; deviation: number } {
  const skill = model.skills.get(agent);
  const overall = varianceOf(SKILL.overall, skill?.overall.precision ?? 0);
  const local = varianceOf(SKILL.local, skill?.domains.get(domain)?.precision ?? 0);
  return { mean: meanOf(skill, SKILL, domain), deviation: Math.sqrt(overall + local) };
}

export const alphaIn = (model: AnswerModel, domain: string): number =>
  Math.exp(meanOf(model.logAlpha, LOG_ALPHA, domain));

/** By point of ease: the chance that an agent of this skill is right. */
export function chancesAt(model: AnswerModel, domain: string, skill: number): number[] {
  const middle = skill + meanOf(model.ease, EASE, domain);
  const spread = Math.exp(meanOf(model.logSpread, LOG_SPREAD, domain));
  return EASE_POINTS.map((point) => sigmoid(middle + spread * point));
}

/** A changed agent keeps half of its lead, and little of the certainty. */
export function discountSkill(model: AnswerModel, agent: string): void {
  const skill = model.skills.get(agent);
  for (const belief of skill ? [skill.overall, ...skill.domains.values()] : []) {
    belief.mean *= 0.5;
    belief.precision *= 0.05;
  }
}

export interface Answer {
  readonly agent: string;
  /** Equal answers have the same number. Null is a failure. */
  readonly cluster: number | null;
}

/**
 * One online step on the likelihood of a contest. `truths` lists what could be the case, each as who is then right.
 * A label leaves one. Without one, any answer could be the right one, or none.
 */
export function learnContest(
  model: AnswerModel,
  domain: string,
  answers: readonly Answer[],
  truths: readonly (readonly boolean[])[],
  weight = 1,
): void {
  const chances = answers.map(({ agent }) => chancesAt(model, domain, meanOf(model.skills.get(agent), SKILL, domain)));
  const alpha = alphaIn(model, domain);
  const surprises = answers.map(() => 0);
  let [total, spreadSlope, alphaSlope] = [0, 0, 0];
  for (const right of truths) {
    const collisions = collisionsOf(
      answers.filter((_, i) => !right[i]),
      alpha,
    );
    for (const [e, point] of EASE_POINTS.entries()) {
      let likelihood = (EASE_PRIOR[e] as number) * collisions.likelihood;
      const misses = chances.map((chance, i) => Number(right[i]) - (chance[e] as number));
      for (const miss of misses) likelihood *= 1 - Math.abs(miss);
      for (const [i, miss] of misses.entries()) {
        surprises[i] = (surprises[i] as number) + likelihood * miss;
        spreadSlope += likelihood * miss * point;
      }
      total += likelihood;
      alphaSlope += likelihood * collisions.slope;
    }
  }
  if (!(total > 0)) return;
  const spread = Math.exp(meanOf(model.logSpread, LOG_SPREAD, domain));
  const update = (parameter: Parameter, prior: Prior, slope: number): void =>
    step(parameter, prior, domain, slope / total, weight);
  for (const [i, { agent }] of answers.entries())
    update(entry(model.skills, agent, blankParameter), SKILL, surprises[i] as number);
  update(
    model.ease,
    EASE,
    surprises.reduce((sum, surprise) => sum + surprise, 0),
  );
  update(model.logSpread, LOG_SPREAD, spread * spreadSlope);
  update(model.logAlpha, LOG_ALPHA, alphaSlope);
}

/** How likely these wrong answers are to collide as they do, and the slope of the logarithm of that in log alpha. */
function collisionsOf(wrong: readonly Answer[], alpha: number): { likelihood: number; slope: number } {
  const sizes = new Map<number, number>();
  let [likelihood, slope, count] = [1, 0, 0];
  for (const { cluster } of wrong) {
    if (cluster === null) continue;
    const size = sizes.get(cluster) ?? 0;
    likelihood *= (size || alpha) / (count + alpha);
    slope += Number(size === 0) - alpha / (count + alpha);
    sizes.set(cluster, size + 1);
    count += 1;
  }
  return { likelihood, slope };
}

/** A Kalman step, in which the squared slope stands for the information. */
function step(parameter: Parameter, prior: Prior, domain: string, slope: number, weight: number): void {
  const { overall } = parameter;
  const local = entry(parameter.domains, domain, blankBelief);
  const [overallLeft, localLeft] = [
    varianceOf(prior.overall, overall.precision),
    varianceOf(prior.local, local.precision),
  ];
  const information = weight * slope ** 2;
  const gain = (weight * slope) / (1 + information * (overallLeft + localLeft));
  overall.mean += overallLeft * gain;
  local.mean += localLeft * gain;
  for (const belief of [overall, local])
    belief.precision = Math.min(prior.maxPrecision, belief.precision + information);
}
