import type { DryRun } from "../../../gaia-eval/index.js";
import { plural } from "../text.js";
import { checksView } from "./checks.js";
import { previewView } from "./preview.js";

export function dryRunView(run: DryRun): string {
  const { tasks, scored, attachments, split, agents, strategy, judge, features, passes, checks, ready } = run;
  const hidden = scored < tasks ? `, ${tasks - scored} with hidden answers` : "";
  const lines = [
    `${plural(tasks, "task")}${split ? ` of the ${split} split` : ""}${hidden}, ${plural(attachments, "attachment")}.`,
    `Agents: ${agents.join(", ")}. Strategy ${strategy}, judge ${judge}.`,
    `Features for --ablate: ${features.join(", ")}.`,
    ...(passes > 1 ? [`The tasks would be run ${passes} times, for ${plural(passes * tasks, "contest")}.`] : []),
  ];
  const verdict = ready ? "Ready. Nothing was spent: drop --dry-run to start." : "Not ready: mend the errors above.";
  return [lines.join("\n"), previewView(run.preview), ...(checks.length > 0 ? [checksView(checks)] : []), verdict].join(
    "\n\n",
  );
}
