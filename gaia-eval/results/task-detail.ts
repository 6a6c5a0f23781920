import { outputOf, type TaskResult } from "../../src/plugin.js";
import { knownAnswerOf } from "../data/task.js";
import { type ContestResult, clip, type Outcome, type ShownStep } from "../run/contest-result.js";
import { isRight } from "../scoring/grade.js";

const TRACE_LENGTH = 6000;

export interface SubmissionDetail {
  readonly agent: string;
  readonly askedBecause: string;
  readonly outcome: TaskResult["outcome"];
  readonly output: string | null;
  /** Null when it is unscored. */
  readonly correct: boolean | null;
  /** Only for partial credit. */
  readonly score?: number;
  /** The scorer's reason, or why it failed. */
  readonly scoredBecause?: string;
  /** Why it gave no answer, or only a partial one. */
  readonly reason?: string;
  readonly trace?: string;
  readonly costUsd: number | null;
  readonly durationMs: number;
}

/** A line of `tasks.jsonl`. Long texts are cut, and `agon show` with `recordId` has the rest. */
export interface TaskDetail
  extends Pick<
    ContestResult,
    | "recordId"
    | "winner"
    | "answeredBy"
    | "confidence"
    | "correct"
    | "costUsd"
    | "durationMs"
    | "visited"
    | "suspicions"
    | "stoppedBecause"
  > {
  readonly taskId: string;
  readonly question: string;
  readonly level: number | null;
  readonly domain: string;
  readonly fileName: string | null;
  /** Null when it is hidden. */
  readonly knownAnswer: string | null;
  readonly modelAnswer: string | null;
  readonly outcome: Outcome;
  /** The judge's. */
  readonly reasoning: string;
  readonly submissions: readonly SubmissionDetail[];
  readonly steps: readonly ShownStep[];
}

export const partialCredit = (score: number | null | undefined): number | undefined =>
  score && score < 1 ? score : undefined;

export function detailOf(contest: ContestResult): TaskDetail {
  const { task } = contest;
  const submissions = contest.submissions.map(
    ({ agent, askedBecause, result, costUsd, durationMs }): SubmissionDetail => {
      const output = outputOf(result);
      const grade = contest.grades.get(agent);
      return {
        agent,
        askedBecause,
        outcome: result.outcome,
        output: output === undefined ? null : clip(output),
        correct: isRight(grade),
        score: partialCredit(grade?.score),
        scoredBecause: grade?.reason && clip(grade.reason),
        reason: "reason" in result ? result.reason : undefined,
        trace: result.trace && clip(result.trace, TRACE_LENGTH),
        costUsd,
        durationMs,
      };
    },
  );
  return {
    taskId: task.id,
    question: task.question,
    level: task.level,
    domain: task.domain,
    fileName: task.fileName,
    knownAnswer: knownAnswerOf(task),
    modelAnswer: contest.answer && clip(contest.answer),
    outcome: contest.outcome,
    correct: contest.correct,
    winner: contest.winner,
    answeredBy: contest.answeredBy,
    confidence: contest.confidence,
    reasoning: contest.reasoning,
    stoppedBecause: contest.stoppedBecause,
    costUsd: contest.costUsd,
    durationMs: contest.durationMs,
    recordId: contest.recordId,
    visited: contest.visited,
    suspicions: contest.suspicions,
    submissions,
    steps: contest.steps,
  };
}
