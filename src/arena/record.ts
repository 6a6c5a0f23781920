import { AgonError } from "../core/errors.js";
import type { TaskRecord } from "../core/record.js";
import type { ExecutionStore, TaskLog } from "../core/stores.js";
import type { Task } from "../core/task.js";

const UNFINISHED = {
  status: "running",
  answer: null,
  answeredBy: null,
  confidence: null,
  judge: null,
  verdict: null,
  routing: null,
  costUsd: null,
  finishedAt: null,
} as const;

export function recordOf({ task, createdAt, scopes, submissions, ending, feedback }: TaskLog): TaskRecord {
  // Spreading two objects into one is several times slower than this.
  return Object.assign({}, task, ending ?? UNFINISHED, { submissions, feedback, run: scopes[0] || null, createdAt });
}

export function newLog(task: Task, scopes: readonly string[], createdAt = new Date().toISOString()): TaskLog {
  return { task, createdAt, scopes, submissions: [], ending: null, feedback: null };
}

export async function readLog(executions: ExecutionStore, taskId: string): Promise<TaskLog> {
  const log = await executions.read(taskId);
  if (log) return log;
  throw new AgonError("not_found", `There is no task "${taskId}" in this database. Check the id and --db.`);
}
