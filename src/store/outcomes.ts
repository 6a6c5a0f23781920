// Submissions and endings. Two processes can run one task, as when a worker that was taken for dead comes back.
// Whichever writes first is kept, so that an ending always stands for exactly the submissions that are stored.

import { sql } from "kysely";
import { AgonError } from "../core/errors.js";
import type { LoggedSubmission } from "../core/record.js";
import type { LogEntry } from "../core/stores.js";
import type { Engine } from "./prepared.js";
import { type Db, inserter, prepared } from "./prepared.js";
import { IN_BACKGROUND } from "./service/schema.js";

type Entry<Type extends LogEntry["type"]> = Extract<LogEntry, { type: Type }>;

interface StoredCounts {
  readonly ended: number;
  readonly submissions: number;
  readonly of_agent: number;
}

const overtaken = (taskId: string): AgonError =>
  new AgonError("conflict", `The task "${taskId}" is also being run somewhere else. Run it again to go on from there.`);

export function createOutcomeWriter({
  db,
  hasManyWriters,
}: Engine): (transaction: Db, entry: Entry<"submission" | "ending" | "background">) => Promise<void> {
  const lock = prepared<{ id: string }>(({ id }) =>
    db.selectFrom("tasks").select("id").where("id", "=", id).forNoKeyUpdate(),
  );
  const countStored = prepared<{ id: string; agent: string | null }, StoredCounts>(({ id, agent }) =>
    db
      .selectFrom("submissions")
      .select([
        sql<number>`(select cast(count(*) as integer) from verdicts where task_id = ${id})`.as("ended"),
        sql<number>`cast(count(*) as integer)`.as("submissions"),
        sql<number>`cast(count(*) filter (where agent = ${agent}) as integer)`.as("of_agent"),
      ])
      .where("task_id", "=", id),
  );
  const insertSubmission = inserter(db, "submissions");
  const verdict = inserter(db, "verdicts");
  const dequeue = prepared<{ id: string }>(({ id }) => db.deleteFrom("queue").where("task_id", "=", id));
  const uncounted = inserter(db, "uncounted");

  async function submit(transaction: Db, { taskId, submission }: Entry<"submission">): Promise<void> {
    const [before] = await countStored(transaction, { id: taskId, agent: submission.agent });
    if (before?.ended || before?.of_agent) throw overtaken(taskId);
    await insert(transaction, taskId, submission);
  }

  async function addBackground(transaction: Db, { taskId, submissions }: Entry<"background">): Promise<void> {
    for (const submission of submissions) await insert(transaction, taskId, submission);
    await uncounted(transaction, { task_id: taskId + IN_BACKGROUND });
  }

  function insert(transaction: Db, taskId: string, submission: LoggedSubmission): Promise<unknown> {
    return insertSubmission(transaction, {
      task_id: taskId,
      position: submission.position,
      wave: submission.wave,
      agent: submission.agent,
      outcome: submission.result.outcome,
      duration_ms: submission.durationMs,
      cost_usd: submission.costUsd,
      result: JSON.stringify(submission.result),
      asked_because: submission.askedBecause,
      models: submission.models ? JSON.stringify(submission.models) : null,
      background: submission.background ? JSON.stringify(submission.background) : null,
    });
  }

  /** A task leaves the queue in the commit that gives it its verdict, so a crash cannot part the two. */
  async function end(transaction: Db, { taskId: id, ending, submissionCount }: Entry<"ending">): Promise<void> {
    const [before] = await countStored(transaction, { id, agent: null });
    if (submissionCount !== undefined && submissionCount !== before?.submissions) throw overtaken(id);
    await verdict(transaction, {
      task_id: id,
      status: ending.status,
      cost_usd: ending.costUsd,
      finished_at: ending.finishedAt,
      ending: JSON.stringify(ending),
    });
    await dequeue(transaction, { id });
    await uncounted(transaction, { task_id: id });
  }

  return async (transaction, entry) => {
    // A statement of its own: one that waits for a lock does not see what was committed meanwhile.
    if (hasManyWriters) await lock(transaction, { id: entry.taskId });
    if (entry.type === "background") return addBackground(transaction, entry);
    await (entry.type === "submission" ? submit(transaction, entry) : end(transaction, entry));
  };
}
