import type { PlanRecord } from "../../src/core/plan.js";
import type { FinishedTask, LoggedStep, Work } from "../../src/plugin.js";
import { isProviderFailure } from "../data/recordings.js";
import type { EvalTask } from "../data/task.js";
import { sum, sumKnown } from "../figures/statistics.js";
import { type Grades, isRight } from "../scoring/grade.js";
import { keptFrom } from "./history.js";
import { type Browsing, inspect } from "./leaks.js";

/** The whole of a step stays in the log. */
const STEP_LENGTH = 2000;

/** `unscored` is an answer to a task whose known answer is hidden, or one that the scorer failed on. */
export type Outcome = "correct" | "wrong" | "no_answer" | "provider_failure" | "unscored";

export interface ShownStep {
  /** The agent, or `judge:NAME`. */
  readonly caller: string;
  readonly type: string;
  /** The model or the tool. */
  readonly name?: string;
  readonly input?: string;
  readonly output: string;
  readonly isError?: boolean;
}

/** What the arena did with one task. */
export interface ContestResult extends Browsing {
  readonly task: EvalTask;
  /** The task's place in the run. */
  readonly position: number;
  /** Its id in the log. */
  readonly recordId: string;
  readonly submissions: FinishedTask["submissions"];
  /** Everyone who was paid for, in audits and as shadows too. */
  readonly asked: readonly string[];
  /** The one that the arena gave it. */
  readonly domain: string;
  readonly plan: PlanRecord | undefined;
  readonly winner: string | null;
  readonly answeredBy: string | null;
  readonly answer: string | null;
  readonly confidence: number | null;
  readonly reasoning: string;
  readonly stoppedBecause: string;
  readonly outcome: Outcome;
  /** Both are null when the task is unscored. Only a score of 1 is correct. */
  readonly correct: boolean | null;
  readonly score: number | null;
  readonly grades: Grades;
  /** The arena was told who was right. */
  readonly revealed: boolean;
  readonly costUsd: number | null;
  /** The slowest agent of each wave, and then the judge's calls. */
  readonly durationMs: number;
  readonly steps: readonly ShownStep[];
}

/** `earlier` are the tries that met a provider failure, and `work` is that of all tries. */
export function resultOf(
  seat: Pick<ContestResult, "task" | "position" | "revealed" | "grades"> & { readonly isScorable: boolean },
  record: FinishedTask,
  earlier: readonly FinishedTask[],
  work: readonly Work[],
): ContestResult {
  const { task, position, revealed, grades, isScorable } = seat;
  const { answer, answeredBy, verdict } = record;
  const kept = earlier.length > 0 ? keptFrom(earlier) : undefined;
  const submissions = kept
    ? record.submissions.map((each) => ({ ...each, costUsd: (kept.get(each.agent) ?? each).costUsd }))
    : record.submissions;
  const grade = answer === null ? (isScorable ? { score: 0 } : undefined) : grades.get(answeredBy ?? "");
  const correct = isRight(grade);
  const unanswered = submissions.some(({ result }) => isProviderFailure(result)) ? "provider_failure" : "no_answer";
  const waves: number[] = [];
  for (const { wave, durationMs } of submissions.filter(({ background }) => !background))
    waves[wave] = Math.max(waves[wave] ?? 0, durationMs);
  const judging = work.at(-1)?.calls.filter(({ purpose }) => purpose === "judge") ?? [];
  const steps = work.flatMap((each) => each.steps);
  const { visited, suspicions } = inspect(task, submissions, steps);
  return {
    task,
    position,
    recordId: record.id,
    submissions,
    asked: submissions.map(({ agent }) => agent),
    domain: record.domain,
    plan: record.routing.plan,
    winner: verdict.winner,
    answeredBy,
    answer,
    confidence: record.confidence,
    reasoning: verdict.reasoning,
    stoppedBecause: record.routing.stoppedBecause,
    outcome: answer === null ? unanswered : correct === null ? "unscored" : correct ? "correct" : "wrong",
    correct,
    score: grade?.score ?? null,
    grades,
    revealed,
    costUsd: sumKnown([...earlier, record].map(({ costUsd }) => costUsd)),
    durationMs: sum(waves) + sum(judging.map(({ latencyMs }) => latencyMs)),
    steps: steps.map(shown),
    visited,
    suspicions,
  };
}

export function clip(text: string, length = STEP_LENGTH): string {
  if (text.length <= length) return text;
  // A plain slice would keep the whole of the text in memory.
  return `${Buffer.from(text.slice(0, length)).toString()}\n… and ${text.length - length} more characters`;
}

function shown(step: LoggedStep): ShownStep {
  const { caller, type } = step;
  if (step.type === "model") return { caller, type, name: step.model, output: clip(step.message.content) };
  if (step.type === "tool")
    return {
      caller,
      type,
      name: step.name,
      input: clip(step.arguments),
      output: clip(step.output),
      isError: step.isError,
    };
  // Later releases may add types of step.
  return { caller, type, output: clip("text" in step ? String(step.text) : JSON.stringify(step)) };
}
