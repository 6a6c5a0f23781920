// Which scorers a run has, checked before it spends anything.
import { AgonError, outputOf } from "../../src/plugin.js";
import type { RecordedScore, Recording } from "../data/recordings.js";
import type { EvalTask } from "../data/task.js";
import type { EvalHost } from "../host.js";
import type { CheckedOptions } from "../run/options.js";
import { patternOf, RULES } from "./rules.js";

const BUNDLED = [...RULES.keys(), "tests", "model"];

/** The names of the scorers that are plugins. */
export function pluginNames({ scoring }: EvalHost): string[] {
  const names = scoring.scorers.map(({ name }) => name);
  const taken = names.find((name) => BUNDLED.includes(name));
  if (taken === undefined) return names;
  throw new AgonError("invalid_plugin", `"${taken}" is the name of a bundled scorer. Rename the plugin.`);
}

/** Letter case is ignored, as a spreadsheet may have changed it. */
export function scorerNamed(name: string, plugins: readonly string[], source?: string): string {
  const all = [...BUNDLED, ...plugins];
  const found = all.includes(name) ? name : all.find((each) => each.toLowerCase() === name.toLowerCase());
  if (found !== undefined) return found;
  const problem = source ? `${source}: there is no scorer` : "There is no scorer";
  throw new AgonError("invalid_input", `${problem} "${name}". Choose from: ${all.join(", ")}.`);
}

export const canBeScored = (task: EvalTask, position: number, recordings: readonly Recording[] = []): boolean =>
  task.checks.length > 0 || recordings.some(({ scores }) => scores[position] !== undefined);

/** The recorded score that counts for an answer: one that no scorer could work out, or that its own scorer gave. */
export function scoreOnRecord(
  task: EvalTask,
  recorded: RecordedScore | undefined,
  isRescored: boolean,
): RecordedScore | undefined {
  if (!recorded?.hasAnswer || task.checks.length === 0) return recorded;
  return !isRescored && recorded.scorer === slowScorerOf(task) && recorded.scorer !== undefined ? recorded : undefined;
}

/** A scorer of this task whose scores take time or money, and are therefore kept. */
export const slowScorerOf = ({ checks }: EvalTask): string | undefined =>
  checks.find(({ scorer }) => !RULES.has(scorer))?.scorer;

export const isRescoring = ({ scorer, grader }: CheckedOptions): boolean =>
  scorer !== undefined || grader !== undefined;

/** Checks the scorer of each task that has answers to score. Returns the model that grades, if one has to. */
export async function checkScorers(
  agon: EvalHost,
  tasks: readonly EvalTask[],
  recordings: readonly Recording[] | undefined,
  options: CheckedOptions,
  rules: { readonly agents: readonly string[]; readonly judge: string; readonly runBudgetUsd: number | null },
): Promise<string | undefined> {
  const plugins = pluginNames(agon);
  const hasWork = (task: EvalTask, position: number): boolean =>
    recordings?.some(({ results, scores }) => {
      const result = results[position];
      return result && outputOf(result) !== undefined && !scoreOnRecord(task, scores[position], isRescoring(options));
    }) ?? true;
  let needsGrader = false;
  for (const [position, task] of tasks.entries()) {
    for (const { scorer, accepted, flags } of task.checks) {
      if (scorer === "regex") for (const pattern of accepted) checkPattern(pattern, flags, task.source);
      if (RULES.has(scorer) || !hasWork(task, position)) continue;
      needsGrader ||= scorerNamed(scorer, plugins, task.source) === "model";
    }
  }
  if (!needsGrader) return undefined;
  const callers = [
    agon.judges.find(({ name }) => name === rules.judge),
    ...(recordings ? [] : [options.baseline, ...rules.agents]).map((wanted) =>
      agon.agents.find(({ name }) => name === wanted),
    ),
  ];
  const grader = options.grader ?? callers.flatMap((caller) => caller?.models ?? [])[0];
  if (grader === undefined)
    throw new AgonError(
      "invalid_input",
      "The model scorer needs a model to grade with. Give one, as in --grader openai/gpt-5-mini.",
    );
  await agon.scoring.checkModel(grader, rules.runBudgetUsd !== null);
  return grader;
}

function checkPattern(pattern: string, flags: string | undefined, source: string): void {
  try {
    patternOf(pattern, flags);
  } catch (cause) {
    throw new AgonError(
      "invalid_file",
      `${source}: ${(cause as Error).message}. Write the pattern as JavaScript does.`,
      { cause },
    );
  }
}
