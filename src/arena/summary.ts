// Turns contests and feedback into evidence.
import { clustersOf, comparedPart, comparisonFor } from "../answers/cluster.js";
import { gradeAnswer } from "../answers/grade.js";
import { AgonError } from "../core/errors.js";
import type { ContestSummary, OpinionSummary } from "../core/evidence.js";
import type { Ending, Feedback, LoggedSubmission } from "../core/record.js";
import { isOutage, outputOf, reflectsSkill, type Submission, type Task } from "../core/task.js";
import type { Opinion } from "../core/verdict.js";
import { favours } from "./opinion.js";

export function summarize(
  task: Task,
  submissions: readonly LoggedSubmission[],
  { verdict, judge, answeredBy }: Pick<Ending, "verdict" | "judge" | "answeredBy">,
): ContestSummary {
  const clusterOf = new Map(
    clustersOf(task, submissions).flatMap((cluster, index) => cluster.submissions.map(({ agent }) => [agent, index])),
  );
  const { winner, basis = "judgement", opinions } = verdict;
  const favoured = new Set<number | undefined>();
  for (const [agent, cluster] of clusterOf) if (winner !== null && favours(verdict, agent)) favoured.add(cluster);

  const outages = submissions
    .filter(({ result }) => isOutage(result))
    .map(({ agent, background }) => ({ agent, background: background !== undefined }));

  const summary: ContestSummary = {
    taskId: task.id,
    domain: task.domain,
    attempts: submissions
      .filter(({ result }) => reflectsSkill(result))
      .map(({ agent, wave, costUsd, durationMs }) => {
        const cluster = clusterOf.get(agent);
        return { agent, cluster: cluster ?? null, favoured: favoured.has(cluster), wave, costUsd, durationMs };
      }),
    returned: answeredBy === null ? null : (clusterOf.get(answeredBy) ?? null),
    judge,
    basis: winner === null ? "undecided" : basis,
    ...(outages.length > 0 && { outages }),
  };
  return opinions ? { ...summary, opinions: opinions.map((each) => summarizeOpinion(each, clusterOf)) } : summary;
}

function summarizeOpinion(opinion: Opinion, clusterOf: ReadonlyMap<string, number>): OpinionSummary {
  const { judge, version, panel, winner, comparisons, flips, failed, ownWork, costUsd } = opinion;
  const support = new Array<number | null>(new Set(clusterOf.values()).size).fill(null);
  for (const [agent, value] of Object.entries(opinion.support)) {
    const cluster = clusterOf.get(agent);
    if (cluster !== undefined) support[cluster] = value;
  }
  const picked = winner === null ? null : (clusterOf.get(winner) ?? null);
  return { judge, version, panel, picked, support, comparisons, flips, failed, ownWork: ownWork && true, costUsd };
}

/** Who was right, in the order of a summary's attempts. Null for an agent that the feedback does not judge, or cannot. */
export function grade(task: Task, submissions: readonly Submission[], feedback: Feedback): Map<string, boolean | null> {
  const judge = graderFor(task, submissions, feedback);
  return new Map(
    submissions
      .filter(({ result }) => reflectsSkill(result))
      .map(({ agent, result }) => {
        const output = outputOf(result);
        return [agent, output !== undefined && judge(agent, output)];
      }),
  );
}

function graderFor(
  task: Task,
  submissions: readonly Submission[],
  feedback: Feedback,
): (agent: string, output: string) => boolean | null {
  if ("grades" in feedback) {
    const grades = new Map(Object.entries(feedback.grades));
    for (const agent of grades.keys()) submissionOf(submissions, agent);
    return (agent) => grades.get(agent) ?? null;
  }
  if ("answer" in feedback) {
    return (_, output) => gradeAnswer(comparedPart(task, output), feedback.answer, comparisonFor(task));
  }
  const best = answerOfWinner(submissions, feedback.winner);
  return (agent) => clustersOf(task, [best, submissionOf(submissions, agent)]).length === 1;
}

function answerOfWinner(submissions: readonly Submission[], winner: string): Submission {
  const submission = submissionOf(submissions, winner);
  if (outputOf(submission.result) !== undefined) return submission;
  throw new AgonError(
    "invalid_input",
    `"${winner}" gave no answer to this task. Name an agent that did, or give the right answer.`,
  );
}

function submissionOf(submissions: readonly Submission[], name: string): Submission {
  const submission = submissions.find(({ agent }) => agent === name);
  if (submission) return submission;
  const asked = submissions.map(({ agent }) => agent).join(", ") || "none";
  throw new AgonError("unknown_agent", `"${name}" was not asked this task. The agents asked were: ${asked}.`);
}
