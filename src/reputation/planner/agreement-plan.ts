// The plan for answers that can agree with each other.
import { type Random, seededRandom, standardNormal } from "../../core/random.js";
import { type Answer, type AnswerModel, alphaIn, chancesAt, skillIn } from "./model.js";
import type { Move, Plan, Situation } from "./plan.js";
import { decide, improve, type Option, type Stakes } from "./policy.js";
import { Posterior } from "./posterior.js";
import { correctionOf, worthOf } from "./steering.js";

/** Changes to the order that each task tries, and that each of a domain's first tasks does. */
const TRIES = { usual: 4, early: 24, earlyTasks: 30 };
/** With less verified evidence in a domain, `best` still takes the baseline's answer for the truth. */
const MIN_VERIFIED = 20;
/** In deviations of its skill. The user chose it, so it starts ahead. */
const BASELINE_LEAD = 0.4;
/**
 * In deviations, added to the others' skills. Without labels a plan that has been lucky is found out late, so it is taken
 * with caution. With them, hope gets an agent tried, and each try shows what it is worth.
 */
const OPTIMISM = { anchored: -0.2, verified: 0.6 };
/** Where the baseline's answer stands in for the truth, this share of those that differ are taken for a loss. */
const LOSS_PER_DIFFERENCE = 0.5;
/** What an audit spends on trying other agents, in the baseline's price. */
const EXPLORATION_BUDGET = { save: 0.25, best: 0.6 };

export function agreementPlan(situation: Situation): Plan {
  const { state, own, local, controller, domain, baseline, goal, prices } = situation;
  const isAnchored = goal === "save" || (state.verified.get(domain) ?? 0) < MIN_VERIFIED;
  const model = isAnchored ? own.agreement : state.truth;
  const baselinePrice = prices.get(baseline) as number;
  const correction = isAnchored ? correctionOf(own, local) : 1;
  const worth =
    worthOf(goal, controller) * (situation.countsCalls ? 1 : controller.baselineUsd.mean || baselinePrice) * correction;
  const stakes: Stakes = isAnchored
    ? { worth: goal === "save" ? worth : worth * LOSS_PER_DIFFERENCE, fallbackPrice: baselinePrice }
    : { worth, fallbackPrice: Number.POSITIVE_INFINITY };

  const skillOf = (agent: string): number => {
    const { mean, deviation } = skillIn(model, agent, domain);
    return agent === baseline
      ? mean + BASELINE_LEAD * deviation
      : mean + OPTIMISM[isAnchored ? "anchored" : "verified"] * deviation;
  };
  const all = [...prices].map(
    ([agent, price]): Option => ({ agent, price, chances: chancesAt(model, domain, skillOf(agent)) }),
  );
  const options = all.filter(({ price }) => !isAnchored || price < baselinePrice);
  const named = (agents: readonly string[]): Option[] =>
    agents.flatMap((name) => options.find(({ agent }) => agent === name) ?? []);

  const start = Posterior.start(alphaIn(model, domain));
  const lossOf = (order: readonly Option[]): number => decide(start, order, stakes).loss;
  const [kept, alone] = [named(local.orders.get(goal) ?? []), named([baseline])];
  const tries = local.tasks < TRIES.earlyTasks ? TRIES.early : TRIES.usual;
  // The search depends on the log alone, so every process makes the same plan from it.
  const search = seededRandom(own.tasks, domain);
  const order = improve(
    kept.length > 0 && (isAnchored || lossOf(kept) < lossOf(alone)) ? kept : alone,
    options,
    lossOf,
    search,
    tries,
  );

  function next(heard: readonly Answer[], asked: ReadonlySet<string>): Move {
    const reference = heard.find(({ agent }) => agent === baseline);
    if (isAnchored && reference && reference.cluster !== null) return { answerBy: baseline };
    const rows = new Map<number, number>();
    let posterior = start;
    for (const { agent, cluster } of heard) {
      const option = all.find((each) => each.agent === agent);
      if (!option || (isAnchored && agent === baseline)) continue;
      if (cluster !== null && !rows.has(cluster)) rows.set(cluster, rows.size);
      posterior = posterior.after(option.chances, cluster === null ? null : (rows.get(cluster) as number));
    }
    const left = order.filter(({ agent }) => !asked.has(agent));
    if (!(isAnchored && asked.has(baseline))) {
      const { ask, fallsBack } = decide(posterior, left, stakes);
      if (ask > 0) return { ask: left.slice(0, ask).map(({ agent }) => agent) };
      if (fallsBack && !asked.has(baseline)) return { ask: [baseline] };
    }
    const leaders = heard.filter(({ cluster }) => cluster !== null && rows.get(cluster) === posterior.best);
    const answerBy = (leaders.find(({ agent }) => agent === baseline) ?? leaders[0])?.agent ?? null;
    const risk = Math.max(0, 1 - posterior.bestMass / posterior.mass);
    return isAnchored ? { answerBy, risk, baselineAgrees: Math.max(0, 1 - risk * correction) } : { answerBy };
  }

  const budget = baselinePrice * EXPLORATION_BUDGET[goal];
  const candidates = all.filter(({ agent, price }) => agent !== baseline && (goal === "best" || price < baselinePrice));
  return {
    order: order.map(({ agent }) => agent),
    next,
    explore: (random) => promising(model, domain, candidates, budget, random),
    bySkill: () => all.map(({ agent }) => agent).sort((a, b) => skillOf(b) - skillOf(a)),
  };
}

/**
 * Thompson sampling: with skills drawn from their uncertainty, the agents that at most one other beats on both skill and
 * price. The last of them may not fit the budget, and is then taken by lot, so that every one has its chance.
 */
function promising(
  model: AnswerModel,
  domain: string,
  options: readonly Option[],
  budget: number,
  random: Random,
): string[] {
  const drawn = options.map(({ agent, price }) => {
    const { mean, deviation } = skillIn(model, agent, domain);
    return { agent, price, skill: mean + deviation * standardNormal(random), turn: random() };
  });
  const front = drawn.filter(
    (own) => drawn.filter(({ skill, price }) => skill > own.skill && price <= own.price).length < 2,
  );
  const total = front.reduce((sum, { price }) => sum + price, 0);
  const chosen: string[] = [];
  let left = budget;
  for (const [i, { agent, price, turn }] of front.sort((a, b) => a.price - b.price).entries()) {
    const share = total <= budget ? price : Math.min(price, left / (front.length - i));
    left -= share;
    if (turn * price <= share) chosen.push(agent);
  }
  return chosen;
}
