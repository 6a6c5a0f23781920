import { Z_95 } from "../core/interval.js";
import type { Pausable } from "../core/pacing.js";
import { sigmoid } from "./logistic.js";
import { Matrix } from "./matrix.js";

const ELO_PER_LOG_ODDS = 400 / Math.LN10;
const ELO_MEAN = 1000;
/** Where maximum likelihood does not exist, each rating gets a normal prior with a deviation of about 350 Elo. */
const FALLBACK_PRECISION = 0.25;
/** Below this, a count is what rounding left of wins that were added and taken back. */
const NO_WINS = 1e-6;

/** `wins` may be fractional. A tie is half a win each way, and `ties` says how many of the wins came from those. */
export interface Wins {
  readonly winner: string;
  readonly loser: string;
  readonly wins: number;
  readonly ties?: number;
}

export interface Rating {
  readonly name: string;
  /** On the Elo scale, where the field's mean is 1000. */
  readonly rating: number;
  /** The 95% interval of the rating, relative to the field's mean. */
  readonly low: number;
  readonly high: number;
  /** The agents whose difference from this one has a 95% interval that includes zero. */
  readonly tiedWith: readonly string[];
  /** Why the rating should be read with care. */
  readonly note: string | null;
}

interface Edge {
  readonly from: number;
  readonly to: number;
  readonly wins: number;
  readonly ties: number;
}

/** Ratings, best first. Plain maximum likelihood wherever that exists, which is when everyone has beaten everyone through some chain. */
export function* fitRatings(names: readonly string[], results: readonly Wins[]): Pausable<Rating[]> {
  const index = new Map(names.map((name, i) => [name, i]));
  const edges: Edge[] = [];
  const beaten = names.map((): number[] => []);
  const lostTo = names.map((): number[] => []);
  for (const { winner, loser, wins, ties = 0 } of results) {
    const [from, to] = [index.get(winner), index.get(loser)];
    if (from === undefined || to === undefined || wins < NO_WINS) continue;
    edges.push({ from, to, wins, ties });
    beaten[from]?.push(to);
    lostTo[to]?.push(from);
  }
  yield;
  // An agent that has met nobody stays out of the fit, so that it cannot force the prior on the others.
  const met = new Set([...names.keys()].filter((i) => beaten[i]?.length || lostTo[i]?.length));
  const start = edges[0]?.from ?? 0;
  const exact = reach(start, beaten).size >= met.size && reach(start, lostTo).size >= met.size;
  const connected = exact || reach(start, beaten, lostTo).size >= met.size;
  const priors = names.map((_, i) => (exact && met.has(i) ? 0 : FALLBACK_PRECISION));

  const strengths = yield* maximize(edges, priors);
  const covariance = yield* centredCovariance(edges, priors, strengths, met);
  const strength = (i: number): number => strengths[i] as number;

  const noteOn = (i: number): string | null => {
    if (!met.has(i)) return "no contest has set it apart from another agent yet";
    if (!lostTo[i]?.length) return "undefeated, so a prior keeps its rating finite";
    if (!beaten[i]?.length) return "has beaten nobody, so a prior keeps its rating finite";
    if (!connected) return "some agents never met, even through others, so ratings across those groups rest on a prior";
    return exact ? null : "one group has never lost to the rest, so a prior keeps the ratings finite";
  };
  return names
    .map((name, i) => {
      const rating = ELO_MEAN + ELO_PER_LOG_ODDS * strength(i);
      const margin = Z_95 * ELO_PER_LOG_ODDS * Math.sqrt(Math.max(0, covariance.at(i, i)));
      const tiedWith = names.filter((_, j) => {
        const variance = covariance.at(i, i) + covariance.at(j, j) - 2 * covariance.at(i, j);
        return j !== i && (strength(i) - strength(j)) ** 2 <= Z_95 ** 2 * variance + Number.EPSILON;
      });
      return { name, rating, low: rating - margin, high: rating + margin, tiedWith, note: noteOn(i) };
    })
    .sort((a, b) => b.rating - a.rating || a.name.localeCompare(b.name, "en"));
}

function reach(start: number, ...neighbours: (readonly number[])[][]): Set<number> {
  const reached = new Set([start]);
  for (const from of reached) for (const lists of neighbours) for (const to of lists[from] ?? []) reached.add(to);
  return reached;
}

const winChance = (strengths: readonly number[], { from, to }: Edge): number =>
  sigmoid((strengths[from] as number) - (strengths[to] as number));

/** The curvature of the log-posterior. Likelihood alone fixes only differences, so the mean of those without a prior is pinned. */
function curvature(edges: readonly Edge[], priors: readonly number[], strengths: readonly number[]): Matrix {
  const matrix = new Matrix(priors.length);
  priors.forEach((prior, i) => {
    matrix.add(i, i, prior);
    if (prior === 0) for (let j = 0; j < priors.length; j++) matrix.add(i, j, priors[j] === 0 ? 1 : 0);
  });
  for (const edge of edges) {
    const p = winChance(strengths, edge);
    const information = edge.wins * p * (1 - p);
    matrix.add(edge.from, edge.from, information);
    matrix.add(edge.to, edge.to, information);
    matrix.add(edge.from, edge.to, -information);
    matrix.add(edge.to, edge.from, -information);
  }
  return matrix;
}

/** Newton's method, with steps capped at one log-odds so that lopsided counts cannot make it overshoot. */
function* maximize(edges: readonly Edge[], priors: readonly number[]): Pausable<number[]> {
  let strengths = priors.map(() => 0);
  for (let round = 0; round < 200; round++) {
    const gradient = strengths.map((strength, i) => -(priors[i] as number) * strength);
    for (const edge of edges) {
      const surprise = edge.wins * (1 - winChance(strengths, edge));
      gradient[edge.from] = (gradient[edge.from] as number) + surprise;
      gradient[edge.to] = (gradient[edge.to] as number) - surprise;
    }
    const step = curvature(edges, priors, strengths).solver()(gradient);
    const longest = Math.max(0, ...step.map(Math.abs));
    strengths = strengths.map((strength, i) => strength + (step[i] as number) / Math.max(1, longest));
    yield;
    if (longest < 1e-9) break;
  }
  return strengths;
}

/** The covariance of each strength less the mean of the agents that have met. */
function* centredCovariance(
  edges: readonly Edge[],
  priors: readonly number[],
  strengths: readonly number[],
  met: ReadonlySet<number>,
): Pausable<Matrix> {
  const solve = curvature(edges, priors, strengths).solver();
  // A tie varies less than a coin toss between a win and a loss, which is what the curvature assumes.
  const total = edges.reduce(
    (sum, edge) => sum + edge.wins * winChance(strengths, edge) * (1 - winChance(strengths, edge)),
    0,
  );
  const tied = edges.reduce((sum, { ties }) => sum + ties / 4, 0);
  const dispersion = 1 - Math.min(0.9, tied / (total + 1));
  const covariance = new Matrix(priors.length);
  for (const i of priors.keys()) {
    const centred = priors.map((_, j) => Number(i === j) - (met.has(i) && met.has(j) ? 1 / met.size : 0));
    solve(centred).forEach((value, j) => {
      covariance.add(i, j, met.has(i) ? dispersion * value : value);
    });
    yield;
  }
  return covariance;
}
