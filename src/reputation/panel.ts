// How far each judge of a panel is trusted: a Bayesian logistic model of which answer is right, given their opinions.
// Judges that err together end up sharing one say, and a judge counts against the vote only as far as it has beaten it.
import type { OpinionSummary } from "../core/evidence.js";
import { type Belief, entry } from "./belief.js";
import { blankJudge, type State } from "./state.js";

const PRIOR_TRUST = 1;
const PRIOR_VARIANCE = 1;
/** Each label fades the older ones by 1/500, so that a judge whose model has changed for the worse loses its say. */
const MEMORY = 500;

export function trustIn(state: State, panel: string, { name, version }: { name: string; version?: string }): number {
  const judge = state.judges.get(name);
  const belief = judge?.version === (version ?? null) ? judge.panels.get(panel) : undefined;
  return belief?.mean ?? PRIOR_TRUST;
}

/** `right` is by cluster, with null where the label does not say. */
export function learnTrust(
  state: State,
  panel: string,
  opinions: readonly OpinionSummary[],
  right: readonly (boolean | null)[],
): void {
  const graded = right.flatMap((grade, cluster) => (grade === null ? [] : [cluster]));
  const good = graded.filter((cluster) => right[cluster]);
  if (good.length === 0 || good.length === graded.length) return;
  const members = opinions.map(({ judge, support }) => ({
    belief: entry(
      entry(state.judges, judge, blankJudge).panels,
      panel,
      (): Belief => ({ mean: PRIOR_TRUST, precision: 0 }),
    ),
    support: (cluster: number): number => support[cluster] ?? 0,
  }));
  const odds = right.map((_, cluster) =>
    Math.exp(members.reduce((sum, { belief, support }) => sum + belief.mean * support(cluster), 0)),
  );
  const expected = (value: (cluster: number) => number, among: readonly number[]): number =>
    among.reduce((sum, cluster) => sum + (odds[cluster] as number) * value(cluster), 0) /
    among.reduce((sum, cluster) => sum + (odds[cluster] as number), 0);

  const steps = members.map(({ belief, support }) => {
    const mean = expected(support, graded);
    return {
      belief,
      gradient: expected(support, good) - mean,
      information: expected((cluster) => (support(cluster) - mean) ** 2, graded),
      variance: PRIOR_VARIANCE / (1 + PRIOR_VARIANCE * belief.precision),
    };
  });
  // The members share one surprise, so the more of them are in doubt, the less each one moves.
  const damping = 1 + steps.reduce((sum, { information, variance }) => sum + information * variance, 0);
  for (const { belief, gradient, information, variance } of steps) {
    if (information === 0) continue;
    // A judge that is worse than a guess is ignored. Betting against it would reward an answer for being judged bad.
    belief.mean = Math.max(0, belief.mean + (variance * gradient) / damping);
    belief.precision = belief.precision * (1 - 1 / MEMORY) + information;
  }
}
