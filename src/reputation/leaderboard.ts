import { fitRatings, type Rating, type Wins } from "./bradley-terry.js";
import { blankTally, type DomainState, entry, type State, type Tally } from "./state.js";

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
  const domains = [...state.domains].filter(([name]) => domain === null || name === domain);
  const totals = new Map<string, Tally>();
  for (const [, { tallies }] of domains) {
    for (const [name, tally] of tallies) {
      const total = entry(totals, name, blankTally);
      for (const key of Object.keys(total) as (keyof Tally)[]) total[key] += tally[key];
    }
  }
  const results = pairResults(domains.map(([, { beat }]) => beat));
  const agents = fitRatings([...totals.keys()].sort(), results).map((rating): Standing => {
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
  return { domain, domains: [...state.domains.keys()].sort(), agents };
}

/**
 * A later wave is asked because the earlier ones disagreed, so it meets them mostly where they erred, which flatters
 * it. All the meetings of two agents across waves therefore count as one contest at most: enough for the first
 * feedback to show, and soon outweighed by fair meetings.
 */
function pairResults(tables: readonly DomainState["beat"][]): Wins[] {
  const total: DomainState["beat"] = new Map();
  for (const [winner, beaten] of tables.flatMap((table) => [...table])) {
    for (const [loser, { together, apart }] of beaten) {
      const sum = entry(
        entry(total, winner, () => new Map()),
        loser,
        () => ({ together: 0, apart: 0 }),
      );
      sum.together += together;
      sum.apart += apart;
    }
  }
  return [...total].flatMap(([winner, beaten]) =>
    [...beaten].map(([loser, { together, apart }]) => {
      const meetingsApart = apart + (total.get(loser)?.get(winner)?.apart ?? 0);
      return { winner, loser, wins: together + apart / Math.max(1, meetingsApart) };
    }),
  );
}
