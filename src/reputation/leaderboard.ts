import { pacer, runPaced } from "../core/pacing.js";
import type { Fit } from "./accuracy/fit.js";
import { type CloseRace, closeRace } from "./accuracy/race.js";
import { fitOf, leaderIn, leaderOf, type Ranked, rankingOf, type Scope, scopeOf } from "./ranking.js";
import { blankTally, type DomainState, type PairWins, type State } from "./state.js";

export interface Standing extends Ranked {
  /** Contests in which it answered or failed by its own fault. */
  readonly contests: number;
  readonly wins: number;
  readonly failures: number;
  /** Calls that failed through no fault of its own. They count against no other figure. */
  readonly outages: number;
  /** Contests with feedback. */
  readonly labelled: number;
  /** Contests without feedback that a judge decided. */
  readonly judged: number;
  /** Over the labelled contests that it was asked in, which for a second opinion are the harder ones. */
  readonly accuracy: number | null;
  /** The mean per contest; null when no price is known. */
  readonly costUsd: number | null;
  readonly durationMs: number | null;
  /** No other agent is both as cheap and estimated as accurate, and better in one. False while either is unknown. */
  readonly frontier: boolean;
  /** The domains that it leads. */
  readonly championOf: readonly string[];
  /** It is no longer among the arena's agents. */
  readonly retired: boolean;
}

/** The contests of a scope, and how many of them have a label, or else a judge's verdict, or else only agreement. */
export interface Basis extends Readonly<DomainState["basis"]> {
  readonly contests: number;
  /** The domains that the estimates leave out, since nothing in them is verified. */
  readonly unverifiedDomains: readonly string[];
  /** Mostly disputes were verified, so the estimates lean on agreement for the other contests. */
  readonly mostlyDisputes: boolean;
}

export interface Leaderboard {
  /** Null for all domains together. */
  readonly domain: string | null;
  /** Every domain that has had a contest. */
  readonly domains: readonly string[];
  /** Best first: by estimated accuracy, and then those without one by rating. */
  readonly agents: readonly Standing[];
  /** The first agent. Null while it shares its place, or may have it by luck. */
  readonly leader: string | null;
  readonly basis: Basis;
  readonly closeRace: CloseRace | null;
  /** The agents that have had nothing but outages, and so have no standing. */
  readonly unreachable: readonly { readonly name: string; readonly outages: number }[];
}

export async function leaderboard(
  state: State,
  domain: string | null,
  isRetired: (agent: string) => boolean,
): Promise<Leaderboard> {
  const fit = await fitOf(state);
  const scope = scopeOf(state, domain);
  const pace = pacer();
  const ranking = await runPaced(rankingOf(fit, scope), pace);
  const leader = leaderOf(ranking);
  const champions: [domain: string, agent: string | null][] = [];
  for (const each of scope)
    champions.push([each[0], scope.length === 1 ? leader : await runPaced(leaderIn(fit, [each]), pace)]);
  const outages = new Map<string, number>();
  for (const [name, count] of scope.flatMap(([, each]) => [...each.outages]))
    outages.set(name, (outages.get(name) ?? 0) + count);

  const standings = ranking.agents.map((agent): Omit<Standing, "frontier"> => {
    const { name } = agent;
    const { contests, wins, failures, labelled, judged, right, costUsd, priced, durationMs } =
      ranking.tallies.get(name) ?? blankTally();
    return {
      ...agent,
      contests,
      wins,
      failures,
      outages: outages.get(name) ?? 0,
      labelled,
      judged,
      accuracy: labelled > 0 ? right / labelled : null,
      costUsd: priced > 0 ? costUsd / priced : null,
      durationMs: contests > 0 ? durationMs / contests : null,
      championOf: champions.flatMap(([held, champion]) => (champion === name ? held : [])).sort(),
      retired: isRetired(name),
    };
  });
  return {
    domain,
    domains: [...state.domains.keys()].sort(),
    agents: standings.map((agent) => ({ ...agent, frontier: isOnFrontier(agent, standings) })),
    leader,
    basis: basisOf(fit, scope),
    closeRace: closeRace(ranking.estimates, (agent) => standings.find(({ name }) => name === agent)?.costUsd ?? null),
    unreachable: [...outages].flatMap(([name, count]) => (ranking.tallies.has(name) ? [] : { name, outages: count })),
  };
}

function basisOf({ levels, assumed }: Fit, scope: Scope): Basis {
  const sum = (count: (domain: DomainState) => number): number =>
    scope.reduce((total, [, domain]) => total + count(domain), 0);
  return {
    contests: sum(({ contests }) => contests),
    labelled: sum(({ basis }) => basis.labelled),
    judged: sum(({ basis }) => basis.judged),
    agreed: sum(({ basis }) => basis.agreed),
    unverifiedDomains: scope.flatMap(([name]) => (levels.has(name) ? [] : name)).sort(),
    mostlyDisputes: scope.some(([name]) => assumed.has(name)),
  };
}

type Value = Pick<Standing, "estimatedAccuracy" | "costUsd">;

function isOnFrontier({ estimatedAccuracy: accuracy, costUsd }: Value, all: readonly Value[]): boolean {
  if (accuracy === null || costUsd === null) return false;
  // Means of one price over different numbers of contests differ by rounding.
  const slack = costUsd * 1e-9;
  return !all.some(
    (other) =>
      other.estimatedAccuracy !== null &&
      other.costUsd !== null &&
      other.estimatedAccuracy >= accuracy &&
      other.costUsd <= costUsd + slack &&
      (other.estimatedAccuracy > accuracy || other.costUsd < costUsd - slack),
  );
}

export interface HeadToHead {
  readonly domain: string | null;
  /** In the leaderboard's order. */
  readonly agents: readonly string[];
  /** `wins[i][j]` counts the contests that went to agent i and against agent j: by feedback, else by the verdict. */
  readonly wins: readonly (readonly number[])[];
  /** The part of `wins` that feedback decided. Only here is it known that i was right and j wrong. */
  readonly labelledWins: readonly (readonly number[])[];
  readonly basis: Basis;
}

export async function headToHead(state: State, domain: string | null): Promise<HeadToHead> {
  const fit = await fitOf(state);
  const scope = scopeOf(state, domain);
  const { agents: ranked, beat } = await runPaced(rankingOf(fit, scope));
  const agents = ranked.map(({ name }) => name);
  const table = (key: keyof PairWins): number[][] =>
    agents.map((winner) => agents.map((loser) => beat.get(winner)?.get(loser)?.[key] ?? 0));
  return { domain, agents, wins: table("contests"), labelledWins: table("labelled"), basis: basisOf(fit, scope) };
}
