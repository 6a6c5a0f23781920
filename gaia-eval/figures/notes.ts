// The caveats that go with a report's figures, in the terminal and on its pages.

import { dollars, percent, plural } from "../../charts/format.js";
import type { EvalReport } from "../../src/core/eval-report.js";
import { RECORDED } from "./scorers.js";
import { sum } from "./statistics.js";

type Figures = Omit<EvalReport, "notes">;

export function notesOn(report: Figures): string[] {
  const { unfinished, accuracy, unmarked, undecided, suspect, without, ablations, epochs } = report;
  return [
    unfinished > 0 &&
      `This run stopped with ${plural(unfinished, "task")} to go, so its figures are not final. --resume goes on with it.`,
    report.changes.length > 0 &&
      `This run was resumed after a change to ${report.changes.join(", and to ")}. Its figures may mix results from before and after.`,
    accuracy !== null && learning(report),
    ...scoring(report),
    inheritance(report),
    without.length > 0 && `Switched off: ${without.join(", ")}.`,
    outages(report),
    gaps(report),
    unmarked > 0 && `${plural(unmarked, "answer")} came without a FINAL ANSWER line, so the whole reply was taken.`,
    undecided > 0 &&
      `The judge did not decide ${plural(undecided, "task")}; the best-reputed agent's answer was taken.`,
    suspect > 0 &&
      `In ${plural(suspect, "task")} an agent may have met a copy of the answers. They are flagged, and scored as usual.`,
    epochs && "The scores by level, domain and agent are those of the first epoch.",
    ablations.length > 1 &&
      `Each of the ${ablations.length} ablations has a 95% interval of its own, so up to one idle feature in 20 will seem to matter. Confirm a narrow result with more epochs or tasks.`,
  ].filter((note) => typeof note === "string");
}

function scoring({
  accuracy,
  unscored,
  scorers,
  scorerFailures,
  grader,
  scorerCostUsd,
  meanScore,
  baselines,
  replay,
}: Figures): (string | false)[] {
  const why = scorerFailures > 0 ? "" : `, since the known answer is "?" or missing`;
  return [
    accuracy === null &&
      scorerFailures === 0 &&
      "The known answers are hidden, so there is no score. Send submission.jsonl to the leaderboard.",
    accuracy !== null && unscored > 0 && `${plural(unscored, "answer")} could not be scored${why}.`,
    scorerFailures > 0 &&
      `The scorer failed on ${plural(scorerFailures, "answer")}, which count neither as right nor as wrong. tasks.jsonl has the causes${replay ? "" : ", and --resume scores them again"}.`,
    meanScore !== null &&
      `With partial credit, the mean score is ${percent(meanScore)}. Accuracy counts only full credit.`,
    grader !== null &&
      `${grader} graded the answers, for ${dollars(scorerCostUsd)}. A model can misjudge, above all its own work.`,
    baselines !== null &&
      scorers.some(({ name }) => name === RECORDED) &&
      "Scores that were recorded in place of answers cannot agree with each other, so the vote and the majority say nothing here.",
  ];
}

function learning({ labels, blind }: Figures): string {
  if (blind) return "The arena learned from none of these tasks' known answers, as a public leaderboard requires.";
  if (labels === 0)
    return "The arena started from what it had learned on these very tasks, so this score does not compare with a public leaderboard.";
  return `The arena learned from ${plural(labels, "known answer")} of this run, each after its own verdict, so this score does not compare with a public leaderboard. One with --feedback 0 does.`;
}

function inheritance({ reputationFrom: from }: Figures): string | undefined {
  if (!from) return undefined;
  return `It started from the reputation of run ${from.runId}, which had learned from ${plural(from.labels, "known answer")} and had met ${from.sharedTasks || "none"} of these tasks.`;
}

function outages({ agents, providerFailures, completedAccuracy, replay }: Figures): string | undefined {
  const failed = sum(agents.map((agent) => agent.providerFailures));
  if (failed === 0) return undefined;
  const rest =
    providerFailures > 0 && completedAccuracy !== null
      ? ` Over the other tasks, accuracy is ${percent(completedAccuracy)}.`
      : "";
  return `Providers failed in ${plural(failed, "attempt")}, which left ${plural(providerFailures, "task")} without an answer.${rest}${replay ? "" : " --resume tries them again."}`;
}

function gaps({ gaps: found }: Figures): string | undefined {
  if (!found) return undefined;
  const { answers, tasks, bounds } = found;
  const range =
    bounds && tasks > 0
      ? ` With those tasks all wrong or all right, accuracy is from ${percent(bounds.low)} to ${percent(bounds.high)}.`
      : "";
  return `This replay cannot know ${plural(answers, "answer")} that were never recorded. In ${plural(tasks, "task")} the arena asked for one and had to do without, so a live run could differ.${range} A run with --strategy all leaves no such gaps.`;
}
