// An online logistic model of "is the returned answer right?". It learns from labels alone.
import type { ContestSummary } from "../core/evidence.js";
import { entry } from "./belief.js";
import { nudge, sigmoid } from "./logistic.js";
import type { State } from "./state.js";

const MIN_LABELS = 50;
const RATE = 0.3;
const MAX_COUNT = 6;

function features({ attempts: all, domain, returned, basis, judge }: ContestSummary): [name: string, value: number][] {
  // A verdict's confidence is given before any audit.
  const attempts = all.filter(({ background }) => !background);
  const supporters = attempts.filter(({ cluster }) => cluster === returned).length;
  const opponents = attempts.length - supporters;
  // With a large field, each agent's say shrinks, so that one label cannot swing the model.
  const say = Math.min(1, Math.sqrt(4 / attempts.length));
  return [
    ["bias", 1],
    [`domain ${domain}`, 1],
    [`for ${Math.min(supporters, MAX_COUNT)}`, 1],
    [`against ${Math.min(opponents, MAX_COUNT)}`, 1],
    ["dissent", (2 * opponents) / attempts.length],
    [`basis ${basis} ${judge}`, basis === "agreement" ? 0 : 1],
    ...attempts.map(({ agent, cluster }): [string, number] => [
      `${cluster === returned ? "+" : "-"} ${agent}`,
      say / 2,
    ]),
  ];
}

function predict(state: State, terms: readonly [string, number][]): number {
  return sigmoid(terms.reduce((sum, [name, x]) => sum + x * (state.confidence.terms.get(name)?.value ?? 0), 0));
}

export function confidenceIn(state: State, contest: ContestSummary): number | null {
  return contest.returned === null || state.confidence.labels < MIN_LABELS ? null : predict(state, features(contest));
}

export function learnConfidence(state: State, contest: ContestSummary, wasRight: boolean): void {
  const terms = features(contest);
  const surprise = Number(wasRight) - predict(state, terms);
  for (const [name, x] of terms) {
    nudge(
      entry(state.confidence.terms, name, () => ({ value: 0, squares: 0 })),
      surprise * x,
      RATE,
    );
  }
  state.confidence.labels += 1;
}
