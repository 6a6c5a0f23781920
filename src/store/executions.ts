import { sql } from "kysely";
import { AgonError, codeOf } from "../core/errors.js";
import type { Background } from "../core/plan.js";
import type { Ending, Feedback, LoggedSubmission } from "../core/record.js";
import type { ExecutionStore, LogEntry, TaskLog } from "../core/stores.js";
import type { Task, TaskResult } from "../core/task.js";
import { createExampleReader } from "./examples.js";
import type { Commit } from "./group-commit.js";
import { createOutcomeWriter } from "./outcomes.js";
import type { Engine } from "./prepared.js";
import { type Db, prepared } from "./prepared.js";
import type { Tables } from "./schema.js";
import { createTaskWriter } from "./tasks.js";
import { createWorkReader, createWorkWriter } from "./work.js";

const DUPLICATE_KEY_CODES = ["SQLITE_CONSTRAINT_PRIMARYKEY", "23505"];
/** Only the process that runs a task writes these. */
const OWN_ROWS: readonly LogEntry["type"][] = ["task", "step", "call", "submission"];

export function createExecutionStore(engine: Engine, commit: Commit): ExecutionStore {
  const { db } = engine;
  const write = createWriter(engine);
  return {
    append: (entries) =>
      commit(
        async (transaction) => {
          for (const entry of entries) await write(transaction, entry);
        },
        entries.every(({ type }) => OWN_ROWS.includes(type)) ? "own" : undefined,
      ).catch((cause: unknown) => {
        if (!DUPLICATE_KEY_CODES.includes(codeOf(cause) ?? "")) throw cause;
        throw new AgonError("conflict", "The log already holds this task. Is it running somewhere else?", { cause });
      }),
    read: createReader(db),
    ...createWorkReader(db),
    ...createExampleReader(db),
  };
}

function createWriter(engine: Engine): (transaction: Db, entry: LogEntry) => Promise<unknown> {
  const { db } = engine;
  const task = createTaskWriter(db);
  const outcome = createOutcomeWriter(engine);
  const feedback = prepared<Omit<Tables["feedback"], "revision">>(({ task_id, created_at, feedback }) =>
    db.insertInto("feedback").values({
      task_id,
      created_at,
      feedback,
      revision: sql<number>`(select coalesce(max(revision), 0) + 1 from feedback where task_id = ${task_id})`,
    }),
  );
  // Numbering inside an exclusive transaction is what makes `seq` the order of commit.
  const evidence = prepared<Omit<Tables["evidence"], "seq" | "replaces">>(({ scope, label_of, evidence }) =>
    db.insertInto("evidence").values({
      scope,
      label_of,
      evidence,
      seq: sql<number>`(select coalesce(max(seq), 0) + 1 from evidence where scope = ${scope})`,
      replaces: sql<number>`(select max(seq) from evidence where label_of = ${label_of} and scope = ${scope})`,
    }),
  );

  const work = createWorkWriter(db);

  return (transaction, entry) => {
    switch (entry.type) {
      case "step":
      case "call":
        return work(transaction, entry);
      case "task":
        return task(transaction, entry);
      case "submission":
      case "ending":
      case "background":
        return outcome(transaction, entry);
      case "feedback":
        return feedback(transaction, {
          task_id: entry.taskId,
          created_at: entry.createdAt,
          feedback: JSON.stringify(entry.feedback),
        });
      case "evidence":
        return evidence(transaction, {
          scope: entry.scope,
          label_of: entry.evidence.kind === "label" ? entry.evidence.contest.taskId : null,
          evidence: JSON.stringify(entry.evidence),
        });
    }
  };
}

function createReader(db: Db): (taskId: string) => Promise<TaskLog | undefined> {
  type Head = Pick<Tables["tasks"], "task" | "created_at" | "scopes"> & Record<"ending" | "feedback", string | null>;
  const head = prepared<{ id: string }, Head>(({ id }) =>
    db
      .selectFrom("tasks")
      .leftJoin("verdicts", "verdicts.task_id", "tasks.id")
      .select(["task", "created_at", "scopes", "ending"])
      .select(
        sql<string | null>`(select feedback from feedback where task_id = ${id} order by revision desc limit 1)`.as(
          "feedback",
        ),
      )
      .where("tasks.id", "=", id),
  );
  const submissions = prepared<{ id: string }, Tables["submissions"]>(({ id }) =>
    db.selectFrom("submissions").selectAll().where("task_id", "=", id).orderBy("position"),
  );

  return async (id) => {
    const [row] = await head(db, { id });
    if (!row) return undefined;
    return {
      task: JSON.parse(row.task) as Task,
      createdAt: row.created_at,
      scopes: JSON.parse(row.scopes) as string[],
      ending: JSON.parse(row.ending ?? "null") as Ending | null,
      feedback: JSON.parse(row.feedback ?? "null") as Feedback | null,
      submissions: (await submissions(db, { id })).map(
        (submission): LoggedSubmission => ({
          agent: submission.agent,
          result: JSON.parse(submission.result) as TaskResult,
          durationMs: submission.duration_ms,
          costUsd: submission.cost_usd,
          position: submission.position,
          wave: submission.wave,
          askedBecause: submission.asked_because,
          ...(submission.models && { models: JSON.parse(submission.models) as string[] }),
          ...(submission.background && { background: JSON.parse(submission.background) as Background }),
        }),
      ),
    };
  };
}
