import type { ContestSettings } from "./settings.js";

export const SPLITS = ["validation", "test"] as const;
export type Split = (typeof SPLITS)[number];

export interface EvalProgress {
  /** Counted over every pass through the tasks: each epoch, and each feature that is switched off. */
  readonly done: number;
  readonly total: number;
  /** The pass in progress, such as `epoch-2` or `without-web`. Null for the first. */
  readonly pass: string | null;
  /** Of this pass so far. Null while no task has been scored. */
  readonly accuracy: number | null;
  /** As far as prices are known. */
  readonly spentUsd: number;
  /** Null until there is a pace to go by. */
  readonly remainingMs: number | null;
}

export interface EvalOptions extends ContestSettings {
  /** A file of tasks, a folder in GAIA's layout, or the root of the dataset. */
  readonly dir: string;
  /** Default `validation`, where `dir` has splits. */
  readonly split?: Split;
  /** The code page of a CSV file that is not Unicode. */
  readonly encoding?: string;
  /** Use the answers in `dir/runs` as the agents. */
  readonly replay?: boolean;
  readonly levels?: readonly number[];
  /** Applied after `levels` and `shuffle`. */
  readonly limit?: number;
  readonly agents?: readonly string[];
  readonly judge?: string;
  /** Tasks in progress at once. Default 4. A replay takes one at a time, so that its seed fixes its result. */
  readonly concurrency?: number;
  /** The most dollars spent on the whole run, before and after a resume. `budgetUsd` is for each task. */
  readonly runBudgetUsd?: number;
  /** Default 1. */
  readonly seed?: number;
  readonly shuffle?: boolean;
  /** The share of known answers revealed to the arena, each after its own verdict. Default 1. */
  readonly feedback?: number;
  /** The evidence of the run's first pass also counts for the everyday reputation. */
  readonly adopt?: boolean;
  /** The results folder of an earlier run, whose reputation this one starts from. */
  readonly reputationFrom?: string;
  /** How often the tasks are run, each time from the same starting reputation. Default 1. */
  readonly epochs?: number;
  /** Runs the tasks again with each of these features off in turn, or with `true` each of all. */
  readonly ablate?: boolean | readonly string[];
  /** Features that are off for the whole run. */
  readonly without?: readonly string[];
  /** Where results go. Default: a new folder under `evals` beside the database. `false` writes no files. */
  readonly out?: string | false;
  /** Goes on with the run in `out`. Options that are left out are those that it was started with. */
  readonly resume?: boolean;
  /** Stops the run, which then rejects and can be resumed. */
  readonly signal?: AbortSignal;
  /** Called once the input has been checked, and after each task. */
  readonly onProgress?: (progress: EvalProgress) => void;
  readonly onWarning?: (message: string) => void;
}
