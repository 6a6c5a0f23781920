import type { EvalReport } from "../../index.js";
import { dollars, percent, plural, table } from "../text.js";

type Scores = Pick<EvalReport, "tasks" | "accuracy" | "interval" | "callsPerTask" | "baselines">;

const points = (rate: number): string => `${rate < 0 ? "" : "+"}${(rate * 100).toFixed(1)}`;
const range = ({ low, high }: Scores["interval"]): string => `${(low * 100).toFixed(1)} to ${(high * 100).toFixed(1)}`;

function headline({ accuracy, interval, callsPerTask, baselines, agents }: EvalReport): string {
  const rows = [["Arena", percent(accuracy), range(interval), callsPerTask.toFixed(2)]];
  const headings = ["", ">Accuracy", ">95% interval", ">Calls a task"];
  if (!baselines) {
    return `${table(headings, rows)}\n\nThere are no baselines, since not every agent's answer to every task is known. A run with --strategy all has them.`;
  }
  const { bestSingle, versusBestSingle: gap } = baselines;
  const everyone = agents.length.toFixed(2);
  rows.push(
    [`Best single (${bestSingle.agent})`, percent(bestSingle.accuracy), range(bestSingle.interval), "1.00"],
    ["Majority", percent(baselines.majority), range(baselines.majorityInterval), everyone],
    ["Oracle", percent(baselines.oracle), range(baselines.oracleInterval), everyone],
  );
  const reading = gap.low > 0 ? "ahead" : gap.high < 0 ? "behind" : "no clear difference";
  return `${table(headings, rows)}\n\nArena against best single: ${points(gap.difference)} points (${points(gap.low)} to ${points(gap.high)}), ${reading}. It gained ${plural(gap.gained, "task")} and lost ${gap.lost}.`;
}

function breakdown({ levels, domains, baselines }: EvalReport): string {
  const row = (label: string, { tasks, accuracy, interval, callsPerTask, baselines }: Scores): (string | number)[] => [
    label,
    tasks,
    percent(accuracy),
    range(interval),
    callsPerTask.toFixed(2),
    ...(baselines ? [baselines.bestSingle.accuracy, baselines.majority, baselines.oracle].map(percent) : []),
    ...(baselines
      ? [
          `${points(baselines.versusBestSingle.difference)} (${points(baselines.versusBestSingle.low)} to ${points(baselines.versusBestSingle.high)})`,
        ]
      : []),
  ];
  const rows = [
    ...levels.map((scores) => row(`Level ${scores.level}`, scores)),
    ...domains.map((scores) => row(scores.domain, scores)),
  ];
  const headings = ["", ">Tasks", ">Arena", ">95% interval", ">Calls"];
  return table(
    baselines ? [...headings, ">Best single", ">Majority", ">Oracle", ">Against best single"] : headings,
    rows,
  );
}

export function reportView(report: EvalReport): string {
  const { tasks, agents, strategy, judge, feedback, costUsd, out, runId } = report;
  const learned =
    feedback === 0
      ? "no known answers revealed"
      : `${Math.round(feedback * 100)}% of known answers revealed, each after its verdict`;
  return [
    `${plural(tasks, "task")}, ${plural(agents.length, "agent")}, strategy ${strategy}, judge ${judge}, ${learned}. Cost: ${dollars(costUsd)}.`,
    headline(report),
    breakdown(report),
    ...(out === null ? [] : [`Results: ${out}\nRatings: agon leaderboard --run ${runId}`]),
  ].join("\n\n");
}
