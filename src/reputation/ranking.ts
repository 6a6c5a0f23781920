// The order of the agents in a scope, and who leads it: by estimated accuracy, or without verified evidence by rating.
import { type Pausable, runPaced } from "../core/pacing.js";
import { ENOUGH_CONTESTS, type Estimate, estimatesIn } from "./accuracy/estimate.js";
import { type Fit, fitLevels } from "./accuracy/fit.js";
import type { Sample } from "./accuracy/sample.js";
import { entry } from "./belief.js";
import { fitRatings, type Rating } from "./bradley-terry.js";
import { pairResults, sumResults } from "./results.js";
import { type Beat, blankTally, type DomainState, type State, type Tally } from "./state.js";

/** Ratings that differ by less than this are equal but for rounding. */
const SAME_RATING = 1e-6;

export type Scope = readonly (readonly [string, DomainState])[];

export const scopeOf = (state: State, domain: string | null): Scope =>
  [...state.domains].filter(([name]) => domain === null || name === domain);

const fits = new WeakMap<Sample, { revision: number; fit: Promise<Fit> }>();

/** Callers share a fit until there is new evidence. */
export function fitOf({ sample }: State): Promise<Fit> {
  const known = fits.get(sample);
  if (known?.revision === sample.revision) return known.fit;
  const fit = runPaced(fitLevels(sample));
  fits.set(sample, { revision: sample.revision, fit });
  return fit;
}

export interface Ranked extends Rating {
  /** Its accuracy on all tasks of the scope, whichever it was asked. Null without a label or a judge's verdict on it. */
  readonly estimatedAccuracy: number | null;
  /** The 95% interval of that. */
  readonly estimatedLow: number | null;
  readonly estimatedHigh: number | null;
  /** It has little evidence, so its place may be luck. */
  readonly provisional: boolean;
}

export interface Ranking {
  /** Best first. */
  readonly agents: readonly Ranked[];
  readonly estimates: readonly Estimate[];
  readonly tallies: ReadonlyMap<string, Tally>;
  readonly beat: Beat;
}

const estimatesOf = (fit: Fit, scope: Scope): Estimate[] =>
  estimatesIn(fit, new Map(scope.map(([name, { contests }]) => [name, contests])));

export function* rankingOf(fit: Fit, scope: Scope): Pausable<Ranking> {
  const tallies = new Map<string, Tally>();
  for (const [, domain] of scope) {
    for (const [name, tally] of domain.tallies) {
      const total = entry(tallies, name, blankTally);
      for (const key of Object.keys(total) as (keyof Tally)[]) total[key] += tally[key];
    }
  }
  const estimates = estimatesOf(fit, scope);
  const byName = new Map(estimates.map((estimate) => [estimate.name, estimate]));
  const accuracyOf = ({ name }: Rating): number => byName.get(name)?.accuracy ?? -1;
  const beat = yield* sumResults(scope.map(([, domain]) => domain.beat));
  const results = pairResults(beat);
  yield;
  const ratings = yield* fitRatings([...tallies.keys()].sort(), results);
  const agents = ratings
    .sort((a, b) => accuracyOf(b) - accuracyOf(a))
    .map((rating): Ranked => {
      const estimate = byName.get(rating.name);
      const isUnproven = estimates.length > 0 || (tallies.get(rating.name)?.contests ?? 0) < ENOUGH_CONTESTS;
      return {
        ...rating,
        estimatedAccuracy: estimate?.accuracy ?? null,
        estimatedLow: estimate?.low ?? null,
        estimatedHigh: estimate?.high ?? null,
        provisional: estimate?.provisional ?? isUnproven,
      };
    });
  return { agents, estimates, tallies, beat };
}

/** The first agent, unless it shares its place, or has little evidence and the second is within its interval. */
export function leaderOf({ agents, estimates }: Pick<Ranking, "agents" | "estimates">): string | null {
  const [best, next] = estimates;
  if (best) {
    const isAhead = best.provisional ? best.low > (next?.accuracy ?? 1) : best.accuracy > (next?.accuracy ?? 0);
    return isAhead ? best.name : null;
  }
  const [first, second] = agents;
  return first && second && !first.provisional && first.rating - second.rating > SAME_RATING ? first.name : null;
}

/** The same as the leader of its ranking, without fitting ratings where they do not decide. */
export function* leaderIn(fit: Fit, scope: Scope): Pausable<string | null> {
  const estimates = estimatesOf(fit, scope);
  yield;
  return leaderOf(estimates.length > 0 ? { agents: [], estimates } : yield* rankingOf(fit, scope));
}
