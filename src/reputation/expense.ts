import type { State, Tally } from "./state.js";

/** The skill, in log-odds, that makes up for twice the cost and for twice the time. */
export interface CostWeights {
  readonly costWeight: number;
  readonly latencyWeight: number;
}

/** Added to every figure, as a share of the largest, so that a free agent is not infinitely cheaper than the rest. */
const FLOOR = 0.03;

/** What each agent's record of cost and time takes off its draw. Undefined when that is the same for all. */
export function handicaps(
  state: State,
  names: readonly string[],
  domain: string,
  costWeights: CostWeights,
): number[] | undefined {
  const measure = (weight: number, mean: (tally: Tally) => number): number[] | undefined =>
    weight > 0 ? doublings(names.map((name) => meanOf(state, name, domain, mean)))?.map((n) => n * weight) : undefined;
  const cost = measure(costWeights.costWeight, ({ costUsd, priced }) => costUsd / priced);
  const time = measure(costWeights.latencyWeight, ({ durationMs, contests }) => durationMs / contests);
  return cost && time ? cost.map((handicap, i) => handicap + (time[i] ?? 0)) : (cost ?? time);
}

/** In this domain, or else in any. NaN where there is no record. */
function meanOf(state: State, name: string, domain: string, mean: (tally: Tally) => number): number {
  const local = state.domains.get(domain)?.tallies.get(name);
  if (local) return mean(local);
  for (const { tallies } of state.domains.values()) {
    const elsewhere = tallies.get(name);
    if (elsewhere) return mean(elsewhere);
  }
  return Number.NaN;
}

/** An agent without a record is taken to be average. */
function doublings(values: readonly number[]): number[] | undefined {
  const known = values.filter((value) => !Number.isNaN(value));
  const floor = FLOOR * Math.max(0, ...known);
  if (floor === 0) return undefined;
  const average = known.reduce((sum, value) => sum + Math.log2(value + floor), 0) / known.length;
  return values.map((value) => (Number.isNaN(value) ? 0 : Math.log2(value + floor) - average));
}
