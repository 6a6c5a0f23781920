import type { TaskRecord } from "../core/record.js";
import type { TaskLog } from "../core/stores.js";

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
