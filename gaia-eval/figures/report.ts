import type { Ablation, Epochs, EvalReport, Gaps } from "../../src/core/eval-report.js";
import { outputOf } from "../../src/plugin.js";
import type { ContestResult } from "../run/contest-result.js";
import type { PassResults } from "../run/pass.js";
import type { Plan } from "../run/plan.js";
import { classificationOf } from "./classes.js";
import { findings } from "./findings.js";
import { notesOn } from "./notes.js";
import { changeBetween } from "./paired.js";
import { savingsIn } from "./savings.js";
import { scorersOf } from "./scorers.js";
import { count, mean, passAtK, sumKnown } from "./statistics.js";

/** The report on the first of these passes, with what the others add. */
export function reportOf(plan: Plan, passes: readonly PassResults[], out: string | null): EvalReport {
  const { pass, contests, recordings, savings } = passes[0] as PassResults;
  const { replay, seed, shuffle, feedback } = plan.options;
  const without = [...plan.options.without, ...(pass.ablated === null ? [] : [pass.ablated])];
  const all = passes.flatMap((each) => each.contests);
  const labels = count(contests, ({ revealed }) => revealed);
  const reputationFrom = plan.prior?.about ?? null;
  const scores = contests.flatMap(({ score }) => score ?? []);
  const scorerCostUsd = sumKnown(passes.map((each) => each.scorerCostUsd));
  const failures = contests.flatMap(({ grades }) => [...grades.values()].filter(({ score }) => score === null));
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
    ...scorersOf(plan),
    grader: plan.grader ?? null,
    scorerCostUsd,
    scorerFailures: failures.length,
    without,
    ...findings(contests, recordings, plan.scoring),
    savings: savingsIn(plan, contests, recordings, savings),
    meanScore: scores.some((score) => score > 0 && score < 1) ? mean(scores) : null,
    classification: classificationOf(contests, plan),
    changes: plan.run.changes ?? [],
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
    totalCostUsd: sumKnown([...all.map(({ costUsd }) => costUsd), scorerCostUsd]),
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
