import { writeFileSync } from "node:fs";
import type { Command } from "commander";
import { toWire } from "../../core/wire.js";
import { readBytes } from "../../formats/text.js";
import { loadConfig } from "../../setup/config.js";
import { type BacklogReport, runBacklog, type StopReason, stopFileOf } from "../../workflow/backlog/run.js";
import { amount, count } from "../flags.js";
import { warn } from "../process.js";
import { type GlobalFlags, print, withAgon } from "../session.js";
import { brief, dollars, printable, table } from "../text.js";

interface Flags {
  readonly one?: true;
  readonly task?: string;
  readonly workflow?: string;
  readonly retry?: boolean;
  readonly wait?: boolean;
  readonly minutes?: number;
  readonly budget?: number;
  readonly maxFailures: number;
  readonly stop?: boolean;
}

export function define(command: Command): void {
  command
    .argument("<backlog>", "a Markdown or YAML list of tasks")
    .option("--one", "do only the next task")
    .option("--task <id>", "do only this task")
    .option("--workflow <name>", 'take each task through this workflow, such as the bundled "deliver"')
    .option("--minutes <n>", "stop after this long", amount)
    .option("--budget <usd>", "the most dollars to spend (default: the config's run_budget_usd)", amount)
    .option("--retry", "also try the tasks that failed before")
    .option("--wait", "stay until every question has been answered in the file")
    .option("--max-failures <n>", "stop after so many failures in a row", count, 3)
    .option("--stop", "the emergency stop: halt any run of this backlog at once");
  command.action(async (file: string, { one, task, minutes, budget, stop, ...flags }: Flags) => {
    if (stop) {
      await readBytes(file);
      writeFileSync(stopFileOf(file), "");
      return print(command, {
        json: { stop_file: stopFileOf(file) },
        text: `Stopping. To allow runs again, delete ${stopFileOf(file)}.`,
      });
    }
    const { runBudgetUsd, budgetUsd } = (await loadConfig(command.optsWithGlobals<GlobalFlags>().config, process.env))
      .value;
    await withAgon(command, {}, async (agon, signal) => {
      const report = await runBacklog(agon, file, {
        ...flags,
        only: task ?? one,
        maxMs: minutes === undefined ? undefined : minutes * 60_000,
        budgetUsd: budget ?? runBudgetUsd,
        taskBudgetUsd: budgetUsd,
        signal,
        onTask: ({ id }, state) => process.stderr.write(printable(`${id}: ${state?.status ?? "started"}\n`)),
        onWarning: warn,
      });
      const failed =
        ["unhealthy", "emergency", "interrupted"].includes(report.stopped) ||
        report.tasks.some(({ status }) => status === "failed" || status === "interrupted");
      return { json: toWire(report), text: reportView(report, file), failed };
    });
  });
}

function reportView({ stopped, detail, costUsd, tasks }: BacklogReport, file: string): string {
  const again = "Run the same command to go on.";
  const endings: Record<StopReason, string> = {
    done: "Nothing more is ready.",
    one: "That was the one task.",
    waiting: `Some tasks wait for you: add "answer: …" under each in ${file}. ${again}`,
    time: `The time is up. ${again}`,
    budget: `The budget is spent. ${again}`,
    unhealthy: `A health check stopped the run. ${detail}`,
    emergency: `The emergency stop is on. To go on, delete ${stopFileOf(file)}.`,
    interrupted: `Stopped. ${again}`,
  };
  const rows = tasks.map(({ id, status, text, runId }) => [
    id,
    status.replace("_", " "),
    runId ?? "",
    brief(text ?? "", status === "done" ? 60 : 300),
  ]);
  return `${table(["Task", "Status", "Id in the log", "Result"], rows)}\n\n${endings[stopped]} This run cost ${dollars(costUsd)}.`;
}
