import { z } from "zod";
import type { EvalOptions } from "../../src/core/eval-options.js";
import { SPLITS } from "../../src/core/eval-options.js";
import { AgonError, type ContestSettings } from "../../src/plugin.js";

const MAX_EPOCHS = 100;

/** What is left over are contest settings, which the arena checks. */
const optionsSchema = z.looseObject({
  dir: z.string(),
  split: z.enum(SPLITS).optional(),
  encoding: z.string().optional(),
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
  reputationFrom: z.string().optional(),
  epochs: z.int().positive().max(MAX_EPOCHS).default(1),
  ablate: z.union([z.boolean(), z.array(z.string())]).default(false),
  without: z.array(z.string()).default([]),
  out: z.union([z.string().min(1), z.literal(false)]).optional(),
  resume: z.boolean().default(false),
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

const CALLBACKS = ["signal", "onProgress", "onWarning"];

export const overridesOf = (options: CheckedOptions): Overrides =>
  omit(
    options,
    [...Object.keys(optionsSchema.shape), ...CALLBACKS].filter((key) => key !== "agents" && key !== "judge"),
  );

/** What a run keeps for its resumption. The path of the tasks, which leads to their answers, is not among it. */
export const lastingOptions = (options: CheckedOptions): Partial<EvalOptions> =>
  omit(options, ["dir", "out", "resume", ...CALLBACKS]);

/** These do not change the meaning of the answers that a run already has. */
const FREE_TO_CHANGE = ["concurrency", "runBudgetUsd", "timeoutMs", "epochs", "ablate", "encoding", "split"];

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
