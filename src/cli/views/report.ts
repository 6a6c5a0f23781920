import { join } from "node:path";
import type { EvalReport } from "../../core/eval-report.js";
import { brief, change, dollars, duration, percent, plural, range, table } from "../text.js";
import { scorersText } from "./preview.js";
import { savingsView } from "./savings.js";

/** A wider matrix does not fit a terminal. */
const MAX_MATRIX_CLASSES = 12;
const EFFECTS = { helps: "helps", hurts: "hurts", unclear: "no clear effect" };

type Scores = Pick<EvalReport, "tasks" | "accuracy" | "interval" | "callsPerTask" | "baselines">;

function headline({ accuracy, interval, callsPerTask, baselines, agents }: EvalReport): string {
  const rows = [["Arena", percent(accuracy), range(interval), callsPerTask.toFixed(2)]];
  const headings = ["", ">Accuracy", ">95% interval", ">Calls a task"];
  if (agents.length < 2) return table(headings, rows);
  if (!baselines) {
    return `${table(headings, rows)}\n\nThere is no comparison with single agents, since not every agent's answer to every task is known. A run with --strategy all has one.`;
  }
  const { bestSingle, versusBestSingle: gap } = baselines;
  const everyone = agents.length.toFixed(2);
  rows.push(
    [`Best single (${bestSingle.agent})`, percent(bestSingle.accuracy), range(bestSingle.interval), "1.00"],
    ["Majority", percent(baselines.majority), range(baselines.majorityInterval), everyone],
    ["Oracle", percent(baselines.oracle), range(baselines.oracleInterval), everyone],
  );
  const reading = gap.low > 0 ? "ahead" : gap.high < 0 ? "behind" : "no clear difference";
  return `${table(headings, rows)}\n\nArena against best single: ${change(gap)} points, ${reading}. It gained ${plural(gap.gained, "task")} and lost ${gap.lost}.`;
}

function breakdown({ levels, domains, baselines, agents }: EvalReport): string | undefined {
  const compared = baselines !== null && agents.length > 1;
  const row = (label: string, { tasks, accuracy, interval, callsPerTask, baselines }: Scores): (string | number)[] => [
    label,
    tasks,
    percent(accuracy),
    range(interval),
    callsPerTask.toFixed(2),
    ...(compared && baselines
      ? [baselines.bestSingle.accuracy, baselines.majority, baselines.oracle].map(percent)
      : []),
    ...(compared && baselines ? [change(baselines.versusBestSingle)] : []),
  ];
  const rows = [
    ...levels.map((scores) => row(`Level ${scores.level}`, scores)),
    ...(domains.length > 1 ? domains.map((scores) => row(scores.domain, scores)) : []),
  ];
  const headings = ["", ">Tasks", ">Arena", ">95% interval", ">Calls"];
  if (rows.length === 0) return undefined;
  return table(
    compared ? [...headings, ">Best single", ">Majority", ">Oracle", ">Against best single"] : headings,
    rows,
  );
}

function classesView({ classification }: EvalReport): string | undefined {
  if (!classification) return undefined;
  const { classes, confusion, macroF1 } = classification;
  const figures = table(
    ["Class", ">Tasks", ">Precision", ">Recall", ">F1"],
    classes.map(({ label, tasks, precision, recall, f1 }) => [
      brief(label, 40),
      tasks,
      ...[precision, recall, f1].map(percent),
    ]),
  );
  const matrix =
    classes.length > MAX_MATRIX_CLASSES
      ? "The confusion matrix is in report.json."
      : `Confusion matrix, with a row for each known class and a column for each answer:\n${table(
          ["", ...classes.map(({ label }) => `>${brief(label, 20)}`), ">other"],
          classes.map(({ label }, i) => [brief(label, 40), ...(confusion[i] ?? [])]),
        )}`;
  return `${figures}\nMacro F1: ${percent(macroF1)}\n\n${matrix}`;
}

function epochsView({ epochs }: EvalReport): string | undefined {
  if (!epochs) return undefined;
  return `Epochs: ${epochs.accuracies.map(percent).join(", ")}; mean ${percent(epochs.mean)}, and ${percent(epochs.alwaysCorrect)} right every time.
${epochs.passAtK.map(({ k, rate }) => `pass@${k} ${percent(rate)}`).join(", ")}`;
}

function ablationsView({ ablations }: EvalReport): string | undefined {
  if (ablations.length === 0) return undefined;
  return table(
    ["Without", ">Accuracy", ">Change in points", ">Cost a task", ">Time a task", "The feature"],
    ablations.map((off) => [
      off.feature,
      percent(off.accuracyAfter),
      change(off.accuracy),
      change(off.costUsd, dollars),
      change(off.durationMs, duration),
      EFFECTS[off.effect],
    ]),
  );
}

function filesView({ out, runId, accuracy }: EvalReport): string | undefined {
  if (out === null) return undefined;
  const second =
    accuracy === null
      ? `Submission: ${join(out, "submission.jsonl")}`
      : `To share, without the tasks: ${join(out, "share.html")}`;
  return `Report: ${join(out, "report.html")}\n${second}\nRatings: agon leaderboard --run ${runId}`;
}

export function reportView(report: EvalReport): string {
  const { tasks, agents, strategy, judge, totalCostUsd, replay, accuracy, notes } = report;
  const answered =
    accuracy === null ? `${report.unscored} answered` : `${report.correct} correct, ${report.wrong} wrong`;
  return [
    `${plural(tasks, "task")}, ${plural(agents.length, "agent")}, strategy ${strategy}, judge ${judge}, scorer ${scorersText(report.scorer, report.scorers)}. ${replay ? "Recorded cost" : "Cost"}: ${dollars(totalCostUsd)}.
${answered}, ${report.noAnswer} with no answer, ${plural(report.providerFailures, "provider failure")}.`,
    ...(accuracy === null
      ? []
      : [headline(report), breakdown(report), classesView(report), epochsView(report), ablationsView(report)]),
    report.savings && savingsView(report.savings),
    notes.join("\n"),
    filesView(report),
  ]
    .filter(Boolean)
    .join("\n\n");
}
