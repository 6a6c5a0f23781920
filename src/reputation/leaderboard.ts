import { entry } from "./belief.js";
import { fitRatings, type Rating } from "./bradley-terry.js";
import { pairResults, sumResults } from "./results.js";
import { type Beat, blankTally, type DomainState, type State, type Tally } from "./state.js";

export interface Standing extends Rating {
  /** Contests in which it answered or failed by its own fault. */
  readonly contests: number;
  readonly wins: number;
  readonly failures: number;
  /** Contests with feedback. */
  readonly labelled: number;
  /** Over the labelled contests that it was asked in, which for a second opinion are the harder ones. */
  readonly accuracy: number | null;
  /** The mean per contest; null when no price is known. */
  readonly costUsd: number | null;
  readonly durationMs: number | null;
  /** No other agent is both as cheap and as accurate, and better in one. False while either figure is unknown. */
  readonly frontier: boolean;
  /** The domains that it holds. */
  readonly championOf: readonly string[];
}

export interface Leaderboard {
  /** Null for all domains together. */
  readonly domain: string | null;
  /** Every domain that has had a contest. */
  readonly domains: readonly string[];
  /** Best first. */
  readonly agents: readonly Standing[];
}

export function leaderboard(state: State, domain: string | null): Leaderboard {
  const domains = domainsOf(state, domain);
  const totals = new Map<string, Tally>();
  for (const [, { tallies }] of domains) {
    for (const [name, tally] of tallies) {
      const total = entry(totals, name, blankTally);
      for (const key of Object.keys(total) as (keyof Tally)[]) total[key] += tally[key];
    }
  }
  const results = pairResults(resultsIn(state, domain));
  const standings = fitRatings([...totals.keys()].sort(), results).map((rating): Omit<Standing, "frontier"> => {
    const { contests, wins, failures, labelled, right, costUsd, priced, durationMs } = entry(
      totals,
      rating.name,
      blankTally,
    );
    return {
      ...rating,
      contests,
      wins,
      failures,
      labelled,
      accuracy: labelled > 0 ? right / labelled : null,
      costUsd: priced > 0 ? costUsd / priced : null,
      durationMs: contests > 0 ? durationMs / contests : null,
      championOf: domains
        .filter(([, { champion }]) => champion === rating.name)
        .map(([name]) => name)
        .sort(),
    };
  });
  const agents = standings.map((agent) => ({ ...agent, frontier: isOnFrontier(agent, standings) }));
  return { domain, domains: [...state.domains.keys()].sort(), agents };
}

type Value = Pick<Standing, "accuracy" | "costUsd">;

function isOnFrontier({ accuracy, costUsd }: Value, all: readonly Value[]): boolean {
  if (accuracy === null || costUsd === null) return false;
  // Means of one price over different numbers of contests differ by rounding.
  const slack = costUsd * 1e-9;
  return !all.some(
    (other) =>
      other.accuracy !== null &&
      other.costUsd !== null &&
      other.accuracy >= accuracy &&
      other.costUsd <= costUsd + slack &&
      (other.accuracy > accuracy || other.costUsd < costUsd - slack),
  );
}

export interface HeadToHead {
  readonly domain: string | null;
  /** In the leaderboard's order. */
  readonly agents: readonly string[];
  /** `wins[i][j]` counts the contests in which agent i was right and agent j wrong: by feedback, else by the verdict. */
  readonly wins: readonly (readonly number[])[];
}

export function headToHead(state: State, domain: string | null): HeadToHead {
  const agents = leaderboard(state, domain).agents.map(({ name }) => name);
  const beat = resultsIn(state, domain);
  const wins = agents.map((winner) => agents.map((loser) => beat.get(winner)?.get(loser)?.contests ?? 0));
  return { domain, agents, wins };
}

const domainsOf = (state: State, domain: string | null): [string, DomainState][] =>
  [...state.domains].filter(([name]) => domain === null || name === domain);

const resultsIn = (state: State, domain: string | null): Beat =>
  sumResults(domainsOf(state, domain).map(([, { beat }]) => beat));
