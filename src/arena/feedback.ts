import { isDeepStrictEqual } from "node:util";
import { AgonError } from "../core/errors.js";
import type { Feedback } from "../core/record.js";
import type { LogEntry, TaskLog } from "../core/stores.js";
import { evidenceOf } from "./evidence.js";
import { grade } from "./summary.js";

/** What a label adds to the log: nothing if it is a repeat, and no evidence if it grades nobody, or all as before. */
export function feedbackEntries(
  { task, submissions, ending, scopes, feedback: earlier }: TaskLog,
  feedback: Feedback,
): LogEntry[] {
  if (!ending || ending.status === "cancelled") {
    const state = ending ? "was cancelled" : "has not finished";
    throw new AgonError("conflict", `The task "${task.id}" ${state}. Only a task with a verdict can take feedback.`);
  }
  const grades = grade(task, submissions, feedback);
  if (isDeepStrictEqual(earlier, feedback)) return [];
  const entry: LogEntry = { type: "feedback", taskId: task.id, feedback, createdAt: new Date().toISOString() };
  if (earlier && isDeepStrictEqual(grade(task, submissions, earlier), grades)) return [entry];
  const isBlank = [...grades.values()].every((isRight) => isRight === null);
  if (isBlank && !earlier) return [entry];
  const evidence = {
    kind: "label",
    contest: evidenceOf(task, submissions, ending),
    right: [...grades.values()],
  } as const;
  return [entry, ...scopes.map((scope): LogEntry => ({ type: "evidence", scope, evidence }))];
}
