import { type Random, standardNormal } from "../core/random.js";
import { type CostWeights, handicaps } from "./expense.js";
import { type Skill, skillOf } from "./skill.js";
import type { State } from "./state.js";
import { learnedWeight } from "./vote-weight.js";

/** Scales the Thompson draw. The stop rule brings second opinions anyway, so full-width draws waste calls. */
const EXPLORATION = 0.35;
/** A newcomer is drawn as if this much of the way to the leader. Otherwise a champion would never let it be heard. */
const OPTIMISM = 0.5;
/** Vote weight gained per log-odds of skill. This is how agreement alone, without labels, reaches the vote. */
const WEIGHT_PER_SKILL = 0.3;
const MIN_WEIGHT = 0.05;
/** Skill is measured against the mean of this many leaders, so that a tail of weak agents inflates no weight. */
const PEERS = 8;

export interface Candidate {
  readonly name: string;
  readonly skill: Skill;
  readonly weight: number;
  /** This contest's draw from the skill estimate. The order of asking. */
  readonly draw: number;
}

/** Orders agents for one contest, by Thompson sampling. Cost and time move an agent in the order, never its vote. */
export function rank(
  state: State,
  names: readonly string[],
  domain: string,
  random: Random,
  costWeights: CostWeights,
): Candidate[] {
  const handicap = handicaps(state, names, domain, costWeights);
  const skills = names.map((name) => ({ name, skill: skillOf(state.agents.get(name), domain) }));
  const leaders = skills
    .map(({ skill }) => skill.mean)
    .sort((a, b) => b - a)
    .slice(0, PEERS);
  const best = leaders[0] ?? 0;
  const par = leaders.reduce((sum, mean) => sum + mean, 0) / leaders.length;
  return skills
    .map(({ name, skill }, i) => ({
      name,
      skill,
      weight: Math.max(
        MIN_WEIGHT,
        learnedWeight(state.agents.get(name), domain) + WEIGHT_PER_SKILL * (skill.mean - par),
      ),
      draw:
        skill.mean +
        OPTIMISM * skill.novelty * (best - skill.mean) +
        EXPLORATION * skill.deviation * standardNormal(random) -
        (handicap?.[i] ?? 0),
    }))
    .sort((a, b) => b.draw - a.draw);
}
