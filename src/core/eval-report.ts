// The figures of an eval's report. The harness works them out, and the charts draw them.

import type { Interval } from "./interval.js";
import type { Savings } from "./savings.js";

export type { Interval };

export interface PairedDifference extends Interval {
  /** The first accuracy less the second. */
  readonly difference: number;
  /** Tasks that only the first got right, and that only the second did. */
  readonly gained: number;
  readonly lost: number;
}

export interface MeanDifference extends Interval {
  readonly difference: number;
}

export interface Baselines {
  /** Chosen with hindsight, on these very tasks. */
  readonly bestSingle: { readonly agent: string; readonly accuracy: number; readonly interval: Interval };
  /** One agent, one vote, with every agent asked. */
  readonly majority: number;
  readonly majorityInterval: Interval;
  /** The share of tasks that at least one agent got right. */
  readonly oracle: number;
  readonly oracleInterval: Interval;
  /** The arena less the best single agent, task by task. */
  readonly versusBestSingle: PairedDifference;
}

export interface Scores {
  readonly tasks: number;
  /** These five add up to `tasks`. */
  readonly correct: number;
  readonly wrong: number;
  readonly noAnswer: number;
  readonly providerFailures: number;
  readonly unscored: number;
  /** Over all tasks that have a known answer. Null when none has. */
  readonly accuracy: number | null;
  readonly interval: Interval | null;
  /** The same, less the tasks that were lost to provider failures. */
  readonly completedAccuracy: number | null;
  readonly callsPerTask: number;
  /** Null unless every agent's answer to every task is known. */
  readonly baselines: Baselines | null;
}

/** Of the scored tasks on which the agent's answer is known. */
export interface Hits {
  readonly tasks: number;
  readonly correct: number;
}

export interface AgentFindings {
  readonly agent: string;
  readonly asked: number;
  /** Over all tasks, and null unless all of the agent's answers are known. */
  readonly accuracy: number | null;
  /** What it would have cost alone. Null unless that is known for all tasks. */
  readonly costUsd: number | null;
  readonly providerFailures: number;
  readonly levels: readonly (Hits & { readonly level: number })[];
  readonly domains: readonly (Hits & { readonly domain: string })[];
}

export interface Curve {
  /** Each point is over this many tasks, up to and including its own. */
  readonly window: number;
  readonly points: readonly {
    readonly tasks: number;
    readonly accuracy: number;
    readonly bestSingle: number | null;
    readonly callsPerTask: number;
  }[];
}

export interface Findings extends Scores {
  readonly levels: readonly (Scores & { readonly level: number })[];
  readonly domains: readonly (Scores & { readonly domain: string })[];
  readonly agents: readonly AgentFindings[];
  readonly curve: Curve;
  readonly calibrationError: number | null;
  readonly costUsd: number | null;
  /** The sum over the tasks, as if they had run one at a time. */
  readonly durationMs: number;
}

/** The second arm less the first. */
export interface Change {
  /** The tasks that both arms completed and that have a known answer. */
  readonly tasks: number;
  /** On those tasks. Null without any. */
  readonly accuracyBefore: number | null;
  readonly accuracyAfter: number | null;
  readonly accuracy: PairedDifference;
  /** For each task. Null when a price is unknown, or there are fewer than two tasks. */
  readonly costUsd: MeanDifference | null;
  readonly durationMs: MeanDifference | null;
}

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

export interface ClassScores {
  readonly label: string;
  /** The tasks of this class, those that the arena put in it, and those that are both. */
  readonly tasks: number;
  readonly predicted: number;
  readonly correct: number;
  /** Each is null where it would divide by zero. */
  readonly precision: number | null;
  readonly recall: number | null;
  readonly f1: number | null;
}

/** Over the scored tasks, less those that were lost to provider failures. */
export interface Classification {
  readonly classes: readonly ClassScores[];
  readonly macroF1: number;
  /** A row for each known class, and a column for each answered one. One more column counts other answers, and none. */
  readonly confusion: readonly (readonly number[])[];
}

/**
 * Its scores are those of the first pass: epoch 1, with every feature on. It holds no question, and no answer but the
 * names of the classes.
 */
export interface EvalReport extends Findings {
  /** The version of the files in `out`. */
  readonly format: 1;
  /** Give this to `agon leaderboard --run`. */
  readonly runId: string;
  readonly out: string | null;
  readonly split: "validation" | "test" | null;
  readonly replay: boolean;
  readonly seed: number;
  readonly shuffle: boolean;
  readonly feedback: number;
  readonly strategy: string;
  readonly judge: string;
  /** The set's, or the most used if no task has that one. It is `recorded` where scores came in place of answers. */
  readonly scorer: string;
  /** With those that rows name, the most used first. */
  readonly scorers: readonly { readonly name: string; readonly tasks: number }[];
  /** Null without a baseline. */
  readonly savings: Savings | null;
  /** The model of the `model` scorer. */
  readonly grader: string | null;
  /** What scorers spent on models, in all passes. Null when a price is unknown. */
  readonly scorerCostUsd: number | null;
  /** Answers that a scorer failed on. */
  readonly scorerFailures: number;
  /** With partial credit counted. Null unless some answer got it. */
  readonly meanScore: number | null;
  /** Null unless the tasks are label tasks. */
  readonly classification: Classification | null;
  /** What had changed when the run was resumed. */
  readonly changes: readonly string[];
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
  /** Of all passes, and of their scorers. */
  readonly totalCostUsd: number | null;
  /** What a reader should know before quoting the figures. */
  readonly notes: readonly string[];
}
