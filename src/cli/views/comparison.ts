import type { Comparison } from "../../../gaia-eval/index.js";
import { brief, change, dollars, duration, percent, plural, table } from "../text.js";

const FLIPS_SHOWN = 20;
const VERDICTS = { better: "the second is better", worse: "the second is worse", unclear: "no clear difference" };

function flipped(heading: string, flips: Comparison["gained"]): string[] {
  if (flips.length === 0) return [];
  const rows = flips
    .slice(0, FLIPS_SHOWN)
    .map(({ taskId, question, before, after }) => [
      brief(taskId, 36),
      brief(question, 40),
      brief(before ?? "-", 20),
      brief(after ?? "-", 20),
    ]);
  const more = flips.length > FLIPS_SHOWN ? `\n… and ${flips.length - FLIPS_SHOWN} more, which --json lists.` : "";
  return [`${heading} (${flips.length}):\n${table(["Task", "Question", "First", "Second"], rows)}${more}`];
}

export function comparisonView(comparison: Comparison): string {
  const { first, second, tasks, leftOut, accuracy, verdict, costUsd, durationMs, notes } = comparison;
  const lines = [
    `On ${plural(tasks, "task")}, ${first} has ${percent(comparison.accuracyBefore)} and ${second} has ${percent(comparison.accuracyAfter)}.`,
    `Accuracy: ${change(accuracy)} points, ${VERDICTS[verdict]}.`,
    `Cost a task: ${change(costUsd, dollars)}. Time a task: ${change(durationMs, duration)}.`,
    ...(leftOut > 0
      ? [`Left out: ${plural(leftOut, "task")} that only one run has, or that had no score or met a provider failure.`]
      : []),
    ...notes,
  ];
  return [
    lines.join("\n"),
    ...flipped("Right only in the second", comparison.gained),
    ...flipped("Right only in the first", comparison.lost),
  ].join("\n\n");
}
