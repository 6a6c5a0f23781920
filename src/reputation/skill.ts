// Skill is an item-response model: an agent is right with probability sigmoid(skill + the task's ease).
// Agents further down the order are asked only about tasks on which others disagreed. A plain success rate would
// punish them for those hard tasks; here a task's ease is inferred from how everyone did on it.

import { entry, varianceOf } from "./belief.js";
import { sigmoid } from "./logistic.js";
import { type AgentState, blankAgent, blankDomain, blankProfile, type Source, type State } from "./state.js";

const OVERALL_VARIANCE = 1.2;
const DOMAIN_VARIANCE = 0.2;
/** Each observation of an agent fades its older ones by 1/300, so that a decayed champion falls. */
const MEMORY = 300;
/** After this much verified evidence on an agent, its agreed skill counts half. */
const AGREEMENT_HALF_LIFE = 15;
/** Agreement can be a shared mistake, so it narrows an estimate less than it moves it. */
const AGREEMENT_CERTAINTY = 0.6;
const MIN_INFORMATION = 0.01;
/** Tasks differ in ease around their domain's. This is a normal distribution of deviation 1.8, on five points. */
const TASK_EASE = [
  { offset: -3.6, prior: 0.054 },
  { offset: -1.8, prior: 0.244 },
  { offset: 0, prior: 0.404 },
  { offset: 1.8, prior: 0.244 },
  { offset: 3.6, prior: 0.054 },
];

const UNKNOWN = blankProfile();

export interface Skill {
  /** In log-odds; a newcomer has 0. */
  readonly mean: number;
  readonly deviation: number;
  /** The deviation if agreement counted for nothing. */
  readonly unproven: number;
  /** 1 for a newcomer, falling to 0 with evidence. */
  readonly novelty: number;
}

export function skillOf(agent: AgentState | undefined, domain: string): Skill {
  const overall = agent?.overall ?? UNKNOWN;
  const local = agent?.domains.get(domain) ?? UNKNOWN;
  const trust = 1 / (1 + (agent?.verifiedCount ?? 0) / AGREEMENT_HALF_LIFE);
  const overallLeft = varianceOf(
    OVERALL_VARIANCE,
    overall.verified.precision + AGREEMENT_CERTAINTY * overall.agreed.precision,
  );
  const localLeft = varianceOf(
    DOMAIN_VARIANCE,
    local.verified.precision + AGREEMENT_CERTAINTY * local.agreed.precision,
  );
  return {
    mean: overall.verified.mean + local.verified.mean + trust * (overall.agreed.mean + local.agreed.mean),
    deviation: Math.sqrt(overallLeft + localLeft),
    unproven: Math.sqrt(
      varianceOf(OVERALL_VARIANCE, overall.verified.precision) + varianceOf(DOMAIN_VARIANCE, local.verified.precision),
    ),
    novelty: overallLeft / OVERALL_VARIANCE,
  };
}

export interface Observation {
  readonly agent: string;
  readonly right: boolean;
}

/** Learns from how some agents did on one task. Verified skill is learned on top of agreed skill, and corrects it. */
export function observe(
  state: State,
  domain: string,
  seen: readonly Observation[],
  source: Source,
  weight: number,
): void {
  if (seen.length === 0 || weight === 0) return;
  const ease = entry(state.domains, domain, blankDomain).ease[source];
  const parts = seen.map(({ agent: name, right }) => {
    const agent = entry(state.agents, name, blankAgent);
    const overall = agent.overall[source];
    const local = entry(agent.domains, domain, blankProfile)[source];
    const skill = source === "verified" ? skillOf(agent, domain).mean : overall.mean + local.mean;
    return { agent, overall, local, right, logOdds: skill + ease.mean };
  });
  const posterior = inferEase(parts);

  let totalSurprise = 0;
  for (const { agent, overall, local, right, logOdds } of parts) {
    let expected = 0;
    let expectedSquare = 0;
    for (const { offset, chance } of posterior) {
      const p = sigmoid(logOdds + offset);
      expected += chance * p;
      expectedSquare += chance * p * p;
    }
    const surprise = Number(right) - expected;
    // The curvature of the log-likelihood, less the part that doubt about the task's ease explains.
    const information = weight * Math.max(MIN_INFORMATION, expected - 2 * expectedSquare + expected ** 2);
    const overallLeft = varianceOf(OVERALL_VARIANCE, overall.precision);
    const localLeft = varianceOf(DOMAIN_VARIANCE, local.precision);
    const step = (weight * surprise) / (1 + information * (overallLeft + localLeft));
    overall.mean += overallLeft * step;
    local.mean += localLeft * step;
    for (const belief of [overall, local]) belief.precision = belief.precision * (1 - weight / MEMORY) + information;
    if (source === "verified") agent.verifiedCount += weight;
    totalSurprise += surprise;
  }
  ease.precision = Math.min(200, ease.precision + 0.15 * weight);
  ease.mean += (weight * totalSurprise) / (2 * (1 + ease.precision));
}

function inferEase(parts: readonly { right: boolean; logOdds: number }[]): { offset: number; chance: number }[] {
  const logs = TASK_EASE.map(({ offset, prior }) => ({
    offset,
    log: parts.reduce((sum, p) => sum + Math.log(sigmoid((p.right ? 1 : -1) * (p.logOdds + offset))), Math.log(prior)),
  }));
  const peak = Math.max(...logs.map(({ log }) => log));
  const total = logs.reduce((sum, { log }) => sum + Math.exp(log - peak), 0);
  return logs.map(({ offset, log }) => ({ offset, chance: Math.exp(log - peak) / total }));
}

/** Moves an agent's record toward a newcomer's: estimates keep the share `keep`, and certainty `keepCertainty`. */
export function discount(agent: AgentState, keep: number, keepCertainty: number): void {
  for (const { verified, agreed, vote } of [agent.overall, ...agent.domains.values()]) {
    for (const belief of [verified, agreed]) {
      belief.mean *= keep;
      belief.precision *= keepCertainty;
    }
    vote.value *= keep;
    vote.squares *= keepCertainty;
  }
}
