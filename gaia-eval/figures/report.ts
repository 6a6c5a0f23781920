import { outputOf } from "agon-arena";
import type { Split } from "../data/locate.js";
import type { ContestResult } from "../run/contest-result.js";
import type { PassResults } from "../run/pass.js";
import type { Plan } from "../run/plan.js";
import { type Findings, findings } from "./findings.js";
import { notesOn } from "./notes.js";
import { type Change, changeBetween } from "./paired.js";
import { count, type Interval, mean, passAtK, sumKnown } from "./statistics.js";

export interface Inheritance {
  readonly runId: string;
  /** The known answers that it had learned from. */
  readonly labels: number;
  /** The tasks of this run that it had met too. */
  readonly sharedTasks: number;
}

/** The run without a feature, less the run with it. */
export interface Ablation extends Change {
  readonly feature: string;
  /** What the feature does for accuracy. It is `unclear` whenever the interval holds zero. */
  readonly effect: "helps" | "hurts" | "unclear";
  readonly callsPerTask: number;
  readonly costPerTaskUsd: number | null;
}

export interface Epochs {
  /** Of each epoch that was finished. */
  readonly accuracies: readonly number[];
  readonly mean: number;
  /** The share of tasks that at least one of `k` epochs gets right. */
  readonly passAtK: readonly { readonly k: number; readonly rate: number }[];
  /** The share of tasks that every epoch got right. */
  readonly alwaysCorrect: number;
}

/** What a replay cannot know. */
export interface Gaps {
  /** Pairs of an agent and a task for which nothing was recorded. */
  readonly answers: number;
  /** The tasks in which the arena asked for one of those. */
  readonly tasks: number;
  /** The accuracy had all of those tasks gone wrong, and had they all gone right. */
  readonly bounds: Interval | null;
}

/** Its scores are those of the first pass: epoch 1, with every feature on. It holds no question and no answer. */
export interface EvalReport extends Findings {
  /** The version of the files in `out`. */
  readonly format: 1;
  /** Give this to `agon leaderboard --run`. */
  readonly runId: string;
  readonly out: string | null;
  readonly split: Split | null;
  readonly replay: boolean;
  readonly seed: number;
  readonly shuffle: boolean;
  readonly feedback: number;
  readonly strategy: string;
  readonly judge: string;
  readonly without: readonly string[];
  /** Tasks still to do, over all passes. Above zero only in the files of a run that stopped. */
  readonly unfinished: number;
  /** The known answers of this run that the arena learned from. */
  readonly labels: number;
  readonly reputationFrom: Inheritance | null;
  /** The arena had learned from no known answer of these tasks, in this run or in the one that it started from. */
  readonly blind: boolean;
  /** Answers that came without the `FINAL ANSWER:` line which was asked for. */
  readonly unmarked: number;
  /** Tasks with an answer on which the judge did not decide. */
  readonly undecided: number;
  /** Tasks whose answer may have been looked up. */
  readonly suspect: number;
  readonly gaps: Gaps | null;
  readonly epochs: Epochs | null;
  readonly ablations: readonly Ablation[];
  /** Of all passes. */
  readonly totalCostUsd: number | null;
  /** What a reader should know before quoting the figures. */
  readonly notes: readonly string[];
}

/** The report on the first of these passes, with what the others add. */
export function reportOf(plan: Plan, passes: readonly PassResults[], out: string | null): EvalReport {
  const { pass, contests, recordings } = passes[0] as PassResults;
  const { replay, seed, shuffle, feedback } = plan.options;
  const without = [...plan.options.without, ...(pass.ablated === null ? [] : [pass.ablated])];
  const all = passes.flatMap((each) => each.contests);
  const labels = count(contests, ({ revealed }) => revealed);
  const reputationFrom = plan.prior?.about ?? null;
  const figures: Omit<EvalReport, "notes"> = {
    format: 1,
    runId: pass.id,
    out,
    split: plan.split,
    replay,
    seed,
    shuffle,
    feedback,
    strategy: plan.rules.strategy,
    judge: without.includes("judge") ? "vote" : plan.rules.judge,
    without,
    ...findings(contests, recordings),
    unfinished: plan.tasks.length * (pass.name === null ? plan.passes.length : 1) - all.length,
    labels,
    reputationFrom,
    blind: labels === 0 && !(reputationFrom?.labels && reputationFrom.sharedTasks),
    unmarked: count(
      contests.flatMap(({ submissions }) => submissions),
      ({ result }) => result.unmarked === true && outputOf(result) !== undefined,
    ),
    undecided: count(contests, ({ winner, answer }) => winner === null && answer !== null),
    suspect: count(contests, ({ suspicions }) => suspicions.length > 0),
    gaps: replay ? gapsIn(passes[0] as PassResults) : null,
    epochs: epochsOf(passes.filter((each) => each.pass.ablated === null && each.contests.length === plan.tasks.length)),
    ablations: pass.name === null ? ablationsOf(passes) : [],
    totalCostUsd: sumKnown(all.map(({ costUsd }) => costUsd)),
  };
  return { ...figures, notes: notesOn(figures) };
}

function gapsIn({ contests, recordings }: PassResults): Gaps | null {
  const byAgent = new Map(recordings.map(({ agent, results }) => [agent, results]));
  const answers = recordings.reduce(
    (sum, { results }) => sum + count(contests, ({ position }) => !results[position]),
    0,
  );
  if (answers === 0) return null;
  const isOpen = ({ asked, position }: ContestResult): boolean =>
    asked.some((agent) => !byAgent.get(agent)?.[position]);
  const scored = contests.filter(({ correct }) => correct !== null);
  const certain = count(scored, (contest) => contest.correct === true && !isOpen(contest));
  const bounds = { low: certain / scored.length, high: (certain + count(scored, isOpen)) / scored.length };
  return { answers, tasks: count(contests, isOpen), bounds: scored.length > 0 ? bounds : null };
}

/** Each task's contests in these passes, by its position. */
function byTask(passes: readonly PassResults[]): Map<number, ContestResult[]> {
  const tasks = new Map<number, ContestResult[]>();
  for (const contest of passes.flatMap(({ contests }) => contests))
    tasks.set(contest.position, [...(tasks.get(contest.position) ?? []), contest]);
  return tasks;
}

function epochsOf(passes: readonly PassResults[]): Epochs | null {
  if (passes.length < 2) return null;
  const scored = (contests: readonly ContestResult[]): number[] =>
    contests.flatMap(({ correct }) => (correct === null ? [] : [Number(correct)]));
  const hits = [...byTask(passes).values()]
    .map(scored)
    .flatMap((tries) => (tries.length > 0 ? [count(tries, Boolean)] : []));
  const accuracies = passes.map(({ contests }) => mean(scored(contests)));
  return {
    accuracies,
    mean: mean(accuracies),
    passAtK: passes.map((_, i) => ({ k: i + 1, rate: mean(hits.map((each) => passAtK(passes.length, each, i + 1))) })),
    alwaysCorrect: count(hits, (each) => each === passes.length) / hits.length,
  };
}

function ablationsOf(passes: readonly PassResults[]): Ablation[] {
  const features = [...new Set(passes.flatMap(({ pass }) => pass.ablated ?? []))];
  const arm = (feature: string | null): Map<number, ContestResult[]> =>
    byTask(passes.filter(({ pass }) => pass.ablated === feature));
  const whole = features.length > 0 ? [...arm(null)] : [];
  return features.map((feature): Ablation => {
    const without = arm(feature);
    const contests = [...without.values()].flat();
    const change = changeBetween(whole.map(([position, before]) => [before, without.get(position) ?? []]));
    const costUsd = sumKnown(contests.map((contest) => contest.costUsd));
    return {
      feature,
      effect: change.accuracy.high < 0 ? "helps" : change.accuracy.low > 0 ? "hurts" : "unclear",
      ...change,
      callsPerTask: mean(contests.map(({ asked }) => asked.length)),
      costPerTaskUsd: costUsd === null ? null : costUsd / contests.length,
    };
  });
}
