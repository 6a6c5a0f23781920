import { type Command, Option } from "commander";
import { SPLITS } from "../../../gaia-eval/data/locate.js";
import type { EvalOptions } from "../../../gaia-eval/run/options.js";
import type { Agon } from "../../api.js";
import { AgonError } from "../../core/errors.js";
import type { EvalPreview } from "../../core/eval-preview.js";
import type { EvalReport } from "../../core/eval-report.js";
import { toWire } from "../../core/wire.js";
import { loadConfig } from "../../setup/config.js";
import { amount, count, fraction, integer, list, withContestFlags } from "../flags.js";
import { warn } from "../process.js";
import { progressBar, progressText } from "../progress.js";
import { type GlobalFlags, type Output, WITHOUT_AGENTS, withAgon } from "../session.js";
import { percent, printable } from "../text.js";
import { dryRunView } from "../views/dry-run.js";
import { previewView } from "../views/preview.js";
import { reportView } from "../views/report.js";

interface Flags extends Omit<EvalOptions, "dir"> {
  readonly level?: number[];
  readonly budget?: number;
  readonly taskBudget?: number;
  readonly cache?: boolean;
  readonly ablateOnly?: string[];
  readonly dryRun?: boolean;
  readonly minAccuracy?: number;
}

export function define(command: Command): void {
  command
    .argument(
      "<dir>",
      "GAIA's folder or one of its splits, or a JSON, JSONL, CSV, xlsx or parquet file of your own tasks",
    )
    .addOption(new Option("--split <name>", "which of GAIA's splits (default: validation)").choices(SPLITS))
    .option("--encoding <name>", "the code page of a CSV file that is not Unicode, such as windows-1252")
    .option("--question <text>", 'the column of the questions, or a template over columns: "{{Body}} {{Question}}"')
    .option("--answer <column>", "the column of the known answers")
    .option("--system <text>", "a system prompt for every model agent")
    .option(
      "--scorer <name>",
      "gaia, auto, exact, text, number, math, choice, json, contains, regex, tests, model or a plugin (default: auto, and gaia for GAIA's sets)",
    )
    .option("--grader <model>", "the model of the model scorer (default: the judge's, or else the first agent's)")
    .option("--level <levels>", "only these levels, such as 1,2", (value) => list(value).map(amount))
    .option("--limit <n>", "only the first n tasks", count)
    .option("--shuffle", "run the tasks in random order")
    .option("--seed <n>", "fixes the shuffle, the routing and which answers are revealed (default: 1)", integer)
    .option("--replay", "use the recorded answers in <dir>/runs as the agents")
    .option(
      "--check-by-score",
      "in a replay, treat each recorded score as the result of a check that the arena can run",
    )
    .option("--feedback <share>", "the share of known answers revealed, each after its verdict (default: 1)", fraction)
    .option("--reputation-from <out>", "start from what an earlier run learned")
    .option("--adopt", "let the run's evidence count for the everyday reputation too")
    .option("--epochs <n>", "run the tasks n times, and report pass@k", count)
    .option("--ablate", "run the tasks again with each feature off in turn")
    .option("--ablate-only <features>", "the same, for these features alone", list)
    .option("--without <features>", "switch these features off for the whole run", list)
    .option("--concurrency <n>", "tasks in progress at once; a replay takes one at a time (default: 4)", count)
    .option("--budget <usd>", "the most dollars to spend on the whole run", amount)
    .option("--task-budget <usd>", "the most dollars to spend on each task", amount)
    .option("--dry-run", "check the tasks, attachments, models and tools, and spend nothing")
    .option("--min-accuracy <share>", "exit with 1 if the accuracy is below this, such as 0.8", fraction)
    .option("--out <dir>", "where the results go (default: a new folder beside the database)")
    .option("--resume", "go on with the run in --out")
    .option("--allow-changes", "resume although an agent or an attachment has changed");
  withContestFlags(command).action(async (dir: string, flags: Flags) => {
    const { level, budget, taskBudget, cache, ablate, ablateOnly, dryRun, minAccuracy, ...rest } = flags;
    const options: EvalOptions = {
      ...rest,
      dir,
      levels: level,
      ablate: ablateOnly ?? ablate,
      runBudgetUsd: budget ?? (await configuredBudget(command, flags)),
      budgetUsd: taskBudget,
    };
    await withAgon(command, { cache, ...(flags.replay && WITHOUT_AGENTS) }, (agon, signal) =>
      dryRun
        ? check(agon, { ...options, signal })
        : run(agon, { ...options, signal, onPreview: (preview) => showPreview(preview, command) }, minAccuracy),
    );
  });
}

/** An arena would apply the config's budget by itself, but afresh to each pass and to each resumption. */
async function configuredBudget(command: Command, { replay, resume }: Flags): Promise<number | undefined> {
  if (replay || resume) return undefined;
  return (await loadConfig(command.optsWithGlobals<GlobalFlags>().config, process.env)).value.runBudgetUsd;
}

/** Scripts that run GAIA's sets with `--json` take anything on standard error for a warning. */
function showPreview(preview: EvalPreview, command: Command): void {
  if (command.optsWithGlobals<GlobalFlags>().json && preview.scorer === "gaia") return;
  process.stderr.write(`${printable(previewView(preview))}\n\n`);
}

async function check(agon: Agon, options: EvalOptions): Promise<Output> {
  const checked = await (await import("../../../gaia-eval/index.js")).dryRun(agon, options);
  return { json: toWire(checked), text: dryRunView(checked), failed: !checked.ready };
}

async function run(agon: Agon, options: EvalOptions, minAccuracy: number | undefined): Promise<Output> {
  if (minAccuracy !== undefined && options.split === "test")
    throw new AgonError(
      "invalid_input",
      "The test split has no score. Drop --min-accuracy, or use the validation split.",
    );
  const bar = progressBar();
  const onProgress: EvalOptions["onProgress"] = (progress) =>
    bar.show(progress.done, progress.total, () => progressText(progress));
  const report = await agon.eval({ ...options, onProgress, onWarning: warn }).finally(bar.clear);
  const failure = failureOf(report, minAccuracy);
  if (failure) process.stderr.write(`Failed: ${failure}\n`);
  return { json: toWire(report), text: reportView(report), failed: failure !== undefined };
}

function failureOf(
  { tasks, providerFailures, scorerFailures, accuracy, epochs }: EvalReport,
  least: number | undefined,
): string | undefined {
  if (providerFailures === tasks)
    return "a provider failed in every task. Find out why with --dry-run, and go on with --resume.";
  if (accuracy === null && scorerFailures > 0)
    return "the scorer failed in every task. Mend the cause, and go on with --resume.";
  if (least === undefined) return undefined;
  const reached = epochs?.mean ?? accuracy;
  if (reached === null) return "these tasks' answers are hidden, so there is no accuracy for --min-accuracy.";
  // A mean of epochs can fall short of its true value in the last bit.
  return reached < least - 1e-12 ? `the accuracy of ${percent(reached)} is below --min-accuracy ${least}.` : undefined;
}
