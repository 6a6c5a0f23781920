import { AgonError, type ContestSettings } from "agon-arena";
import { z } from "zod";

export interface EvalProgress {
  readonly done: number;
  readonly total: number;
  readonly correct: number;
}

export interface EvalOptions extends ContestSettings {
  /** A folder in GAIA's layout. */
  readonly dir: string;
  /** Use the answers in `dir/runs` as the agents. */
  readonly replay?: boolean;
  readonly levels?: readonly number[];
  /** Applied after `levels` and `shuffle`. */
  readonly limit?: number;
  readonly agents?: readonly string[];
  readonly judge?: string;
  /** Tasks in progress at once. Default 4. A replay takes one at a time, so that its seed fixes its result. */
  readonly concurrency?: number;
  /** The most dollars spent on the whole run. `budgetUsd` is for each task. */
  readonly runBudgetUsd?: number;
  /** Default 1. */
  readonly seed?: number;
  readonly shuffle?: boolean;
  /** The share of known answers revealed to the arena, each after its own verdict. Default 1. */
  readonly feedback?: number;
  /** The run's evidence also counts for the everyday reputation. */
  readonly adopt?: boolean;
  /** Where results go. Default: a new folder under `evals` beside the database. `false` writes no files. */
  readonly out?: string | false;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: EvalProgress) => void;
}

/** What is left over are contest settings, which the arena checks. */
const optionsSchema = z.looseObject({
  dir: z.string(),
  replay: z.boolean().default(false),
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
  out: z.union([z.string(), z.literal(false)]).optional(),
});

export type CheckedOptions = EvalOptions &
  Required<Pick<EvalOptions, "replay" | "concurrency" | "seed" | "shuffle" | "feedback" | "adopt">>;

export function checkOptions(options: EvalOptions): CheckedOptions {
  const parsed = optionsSchema.safeParse(options);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw new AgonError("invalid_input", `The eval option "${issue?.path.join(".")}" is not valid: ${issue?.message}.`, {
    cause: parsed.error,
  });
}
