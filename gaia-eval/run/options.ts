import { z } from "zod";
import type { EvalPreview } from "../../src/core/eval-preview.js";
import { AgonError, type ContestSettings } from "../../src/plugin.js";
import { SPLITS, type Split } from "../data/locate.js";

const MAX_EPOCHS = 100;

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
  /** The column of the questions, or a template over columns such as `{{Body}} {{Question}}`. */
  readonly question?: string;
  /** The column of the known answers. */
  readonly answer?: string;
  /** A system prompt for every model agent, after its own. */
  readonly system?: string;
  /** For the rows that name none. Default `gaia` where the answer's column is `Final answer`, and otherwise `auto`. */
  readonly scorer?: string;
  /** The model of the `model` scorer. Default: the judge's, or else the baseline's or the first agent's. */
  readonly grader?: string;
  /** Use the answers in `dir/runs` as the agents. */
  readonly replay?: boolean;
  /** In a replay: a recorded score of 1 counts as passing a check that the arena can run. */
  readonly checkByScore?: boolean;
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
  /** Resumes although an agent's definition or an attachment has changed. The report then says so. */
  readonly allowChanges?: boolean;
  /** Stops the run, which then rejects and can be resumed. */
  readonly signal?: AbortSignal;
  /** Called once the input has been checked, and after each task. */
  readonly onProgress?: (progress: EvalProgress) => void;
  /** Called once, before the first task. */
  readonly onPreview?: (preview: EvalPreview) => void;
  readonly onWarning?: (message: string) => void;
}

/** What is left over are contest settings, which the arena checks. */
const optionsSchema = z.looseObject({
  dir: z.string(),
  split: z.enum(SPLITS).optional(),
  encoding: z.string().optional(),
  question: z.string().min(1).optional(),
  answer: z.string().min(1).optional(),
  system: z.string().optional(),
  scorer: z.string().optional(),
  grader: z.string().min(1).optional(),
  replay: z.boolean().default(false),
  checkByScore: z.boolean().optional(),
  levels: z.array(z.number()).min(1).optional(),
  limit: z.int().positive().optional(),
  agents: z.array(z.string()).min(1).optional(),
  judge: z.string().optional(),
  concurrency: z.int().positive().default(4),
  runBudgetUsd: z.number().nonnegative().optional(),
  seed: z.int().default(1),
  shuffle: z.boolean().default(false),
  feedback: z.number().min(0).max(1).default(1),
  adopt: z.boolean().default(false),
  reputationFrom: z.string().optional(),
  epochs: z.int().positive().max(MAX_EPOCHS).default(1),
  ablate: z.union([z.boolean(), z.array(z.string())]).default(false),
  without: z.array(z.string()).default([]),
  out: z.union([z.string().min(1), z.literal(false)]).optional(),
  resume: z.boolean().default(false),
  allowChanges: z.boolean().optional(),
});

type Defaulted = "replay" | "concurrency" | "seed" | "shuffle" | "feedback" | "adopt" | "epochs" | "ablate" | "without";
export type CheckedOptions = EvalOptions & Required<Pick<EvalOptions, Defaulted>>;
export type Overrides = Pick<EvalOptions, keyof ContestSettings | "agents" | "judge">;

export function checkOptions(options: EvalOptions): CheckedOptions {
  const parsed = optionsSchema.safeParse(options);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw new AgonError("invalid_input", `The eval option "${issue?.path.join(".")}" is not valid: ${issue?.message}.`, {
    cause: parsed.error,
  });
}

const omit = (options: object, keys: readonly string[]): object =>
  Object.fromEntries(Object.entries(options).filter(([key, value]) => value !== undefined && !keys.includes(key)));

const CALLBACKS = ["signal", "onProgress", "onPreview", "onWarning"];

export const overridesOf = (options: CheckedOptions): Overrides =>
  omit(
    options,
    [...Object.keys(optionsSchema.shape), ...CALLBACKS].filter((key) => key !== "agents" && key !== "judge"),
  );

/** What a run keeps for its resumption. The path of the tasks, which leads to their answers, is not among it. */
export const lastingOptions = (options: CheckedOptions): Partial<EvalOptions> =>
  omit(options, ["dir", "out", "resume", "allowChanges", ...CALLBACKS]);

/** These do not change the meaning of the answers that a run already has. */
const FREE_TO_CHANGE = ["concurrency", "runBudgetUsd", "timeoutMs", "epochs", "ablate", "encoding", "split", "grader"];

export function resumedOptions(given: EvalOptions, earlier: Partial<EvalOptions>): CheckedOptions {
  const show = (value: unknown): string => (Array.isArray(value) ? value.toSorted().join(",") : String(value ?? ""));
  for (const [key, value] of Object.entries(omit(lastingOptions(given as CheckedOptions), FREE_TO_CHANGE))) {
    const before = show(earlier[key as keyof EvalOptions]);
    if (show(value) === before) continue;
    throw new AgonError(
      "conflict",
      `The run in ${given.out} was started with ${before ? `${key} ${before}` : `no ${key}`}, not ${show(value)}. Leave that option out, or give --out a new folder.`,
    );
  }
  return checkOptions({ ...earlier, ...omit(given, []), dir: given.dir });
}
