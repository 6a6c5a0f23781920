// Each agent's accuracy on all the tasks of some domains, from the fitted levels.
import { Z_95 } from "../../core/interval.js";
import type { Fit, Level } from "./fit.js";
import { normalCdf } from "./normal.js";

/** An agent has little evidence with fewer contests than this, or with an interval wider than that. */
export const ENOUGH_CONTESTS = 30;
const WIDEST_INTERVAL = 0.4;
/** Less than this share of another agent's evidence is far less. */
const FAR_LESS = 0.1;
/** In standard deviations: an agent with little evidence passes the best of the others when that is 90% sure. */
const PASSING_MARGIN = 1.28;
const LEAST_SHOWN = 0.001;

export interface Estimate {
  readonly name: string;
  readonly accuracy: number;
  readonly low: number;
  readonly high: number;
  /** Of its verified contests. */
  readonly weight: number;
  readonly provisional: boolean;
}

interface Weighted {
  readonly level: Level;
  readonly share: number;
}

/** `contests` gives each domain's weight. Best first, and without the agents that have no verified evidence in these. */
export function estimatesIn({ levels }: Fit, contests: ReadonlyMap<string, number>): Estimate[] {
  const byAgent = new Map<string, Weighted[]>();
  const verified = [...contests].filter(([domain]) => levels.has(domain));
  const total = verified.reduce((sum, [, count]) => sum + Math.max(1, count), 0);
  for (const [domain, count] of verified) {
    for (const [name, level] of levels.get(domain) ?? []) {
      if (!byAgent.has(name)) byAgent.set(name, []);
      byAgent.get(name)?.push({ level, share: Math.max(1, count) / total });
    }
  }
  const estimates = [...byAgent].flatMap(([name, parts]) => {
    const weight = parts.reduce((sum, { level }) => sum + level.weight, 0);
    if (weight === 0) return [];
    const accuracy = mean(parts, (level) => level.mean / Math.sqrt(1 + level.variance));
    const [low, high] = [Math.min(accuracy, bound(parts, -Z_95)), Math.max(accuracy, bound(parts, Z_95))];
    const provisional = weight < ENOUGH_CONTESTS || high - low > WIDEST_INTERVAL;
    // Agents with the same results differ only by rounding, and must come out equal.
    return {
      name,
      accuracy: Number(accuracy.toFixed(6)),
      low: floor(low),
      high: 1 - floor(1 - high),
      weight,
      provisional,
    };
  });
  return holdBackLuck(estimates.sort(bestFirst), (name) => bound(byAgent.get(name) ?? [], -PASSING_MARGIN));
}

/**
 * Of many agents that were seldom asked, some are lucky. One whose evidence is little, or far less than that of the
 * agent with the best lower bound, stays just behind the best of the others until it is `surelyAbove` that.
 */
function holdBackLuck(estimates: readonly Estimate[], surelyAbove: (name: string) => number): Estimate[] {
  const [surest] = estimates.filter(({ provisional }) => !provisional).sort((a, b) => b.low - a.low);
  if (!surest) return [...estimates];
  const isThin = ({ provisional, weight }: Estimate): boolean => provisional || weight < FAR_LESS * surest.weight;
  const proven = (estimates.find((estimate) => !isThin(estimate)) ?? surest).accuracy;
  const behind = Math.max(0, floor(proven - LEAST_SHOWN));
  return estimates
    .map((estimate) => {
      const isHeld = isThin(estimate) && estimate.accuracy >= proven && surelyAbove(estimate.name) <= proven;
      return isHeld
        ? { ...estimate, accuracy: behind, low: Math.min(estimate.low, behind), provisional: true }
        : estimate;
    })
    .sort(bestFirst);
}

const bestFirst = (a: Estimate, b: Estimate): number => b.accuracy - a.accuracy;
const floor = (rate: number): number => Math.max(0, Math.floor(rate * 1e6) / 1e6);

const mean = (parts: readonly Weighted[], at: (level: Level) => number): number =>
  parts.reduce((sum, { level, share }) => sum + share * normalCdf(at(level)), 0);

/** Errors that the domains share add up. The others partly cancel. */
function bound(parts: readonly Weighted[], deviations: number): number {
  let [shared, squares] = [0, 0];
  for (const { level, share } of parts) {
    const margin = share * (normalCdf(level.mean + deviations * Math.sqrt(level.variance)) - normalCdf(level.mean));
    shared += margin * Math.sqrt(level.common / level.variance);
    squares += margin ** 2 * (1 - level.common / level.variance);
  }
  return mean(parts, (level) => level.mean) + Math.sign(deviations) * Math.sqrt(shared ** 2 + squares);
}
