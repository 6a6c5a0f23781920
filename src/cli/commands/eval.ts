import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import type { EvalOptions } from "../../index.js";
import { amount, count, fraction, integer, list, withContestFlags } from "../flags.js";
import { progressPrinter } from "../progress.js";
import { WITHOUT_AGENTS, withAgon } from "../session.js";
import { reportView } from "../views/report.js";

type Flags = Omit<EvalOptions, "dir"> & { level?: number[]; budget?: number; taskBudget?: number; cache?: boolean };

export function define(command: Command): void {
  command
    .argument("<dir>", "a folder with GAIA's metadata.jsonl and the attachments")
    .option("--replay", "use the recorded answers in <dir>/runs as the agents")
    .option("--level <levels>", "only these levels, such as 1,2", (value) => list(value).map(amount))
    .option("--limit <n>", "only the first n tasks", count)
    .option("--shuffle", "run the tasks in random order")
    .option("--seed <n>", "fixes the shuffle, the routing and which answers are revealed (default: 1)", integer)
    .option("--feedback <share>", "the share of known answers revealed, each after its verdict (default: 1)", fraction)
    .option("--adopt", "let the run's evidence count for the everyday reputation too")
    .option("--concurrency <n>", "tasks in progress at once; a replay takes one at a time (default: 4)", count)
    .option("--budget <usd>", "the most dollars to spend on the whole run", amount)
    .option("--task-budget <usd>", "the most dollars to spend on each task", amount)
    .option("--out <dir>", "where the results go (default: a new folder beside the database)");
  withContestFlags(command).action((dir: string, { level, budget, taskBudget, cache, ...flags }: Flags) =>
    withAgon(command, { cache, ...(flags.replay && WITHOUT_AGENTS) }, async (agon, signal) => {
      const report = await agon.eval({
        ...flags,
        dir,
        levels: level,
        runBudgetUsd: budget,
        budgetUsd: taskBudget,
        signal,
        onProgress: progressPrinter(),
      });
      return { json: toWire(report), text: reportView(report) };
    }),
  );
}
