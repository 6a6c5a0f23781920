// Steps and model calls: the part of the log that shows how a submission came about, and what it cost.

import { sql } from "kysely";
import type { LedgerLine, LoggedCall } from "../core/metering.js";
import type { LoggedStep } from "../core/step.js";
import type { ExecutionStore, LogEntry } from "../core/stores.js";
import { countOf, total } from "./fragments.js";
import { type Db, inserter, prepared } from "./prepared.js";
import type { Tables } from "./schema.js";

export function createWorkWriter(
  db: Db,
): (transaction: Db, entry: Extract<LogEntry, { type: "step" | "call" }>) => Promise<unknown> {
  const step = prepared<Omit<Tables["steps"], "seq">>(({ task_id, step }) =>
    db.insertInto("steps").values({
      task_id,
      step,
      seq: sql<number>`(select coalesce(max(seq), 0) + 1 from steps where task_id = ${task_id})`,
    }),
  );
  const call = inserter(db, "calls");
  return (transaction, entry) => {
    if (entry.type === "step") return step(transaction, { task_id: entry.taskId, step: JSON.stringify(entry.step) });
    const { id, createdAt, caller, purpose, model, status, latencyMs, costUsd, ...details } = entry.call;
    return call(transaction, {
      id,
      task_id: entry.taskId,
      run: entry.run,
      created_at: createdAt,
      caller,
      purpose,
      model,
      status,
      input_tokens: details.usage?.inputTokens ?? null,
      output_tokens: details.usage?.outputTokens ?? null,
      latency_ms: latencyMs,
      cost_usd: costUsd,
      details: JSON.stringify(details),
    });
  };
}

export function createWorkReader(db: Db): Pick<ExecutionStore, "readWork" | "ledger"> {
  const stepsOf = prepared<{ id: string }, { step: string }>(({ id }) =>
    db.selectFrom("steps").select("step").where("task_id", "=", id).orderBy("seq"),
  );
  const callsOf = prepared<{ id: string }, Tables["calls"]>(({ id }) =>
    db.selectFrom("calls").selectAll().where("task_id", "=", id).orderBy("id"),
  );
  return {
    async readWork(id) {
      const steps = await stepsOf(db, { id });
      const calls = await callsOf(db, { id });
      return {
        steps: steps.map(({ step }) => JSON.parse(step) as LoggedStep),
        calls: calls.map(
          ({ id, created_at, caller, purpose, model, status, latency_ms, cost_usd, details }): LoggedCall => ({
            id,
            createdAt: created_at,
            caller,
            purpose,
            model,
            status: status as LoggedCall["status"],
            latencyMs: latency_ms,
            costUsd: cost_usd,
            ...(JSON.parse(details) as Pick<LoggedCall, "usage">),
          }),
        ),
      };
    },

    ledger: (run): Promise<LedgerLine[]> =>
      db
        .selectFrom("calls")
        .select([
          "caller",
          "purpose",
          "model",
          total("1").as("calls"),
          countOf("status = 'failed'").as("failed"),
          countOf("status = 'cached'").as("cached"),
          total("input_tokens").as("inputTokens"),
          total("output_tokens").as("outputTokens"),
          sql<number>`avg(latency_ms)`.as("latencyMs"),
          total("cost_usd").as("costUsd"),
          countOf("cost_usd is null").as("unpriced"),
        ])
        .$if(run !== undefined, (query) => query.where("run", "=", run ?? ""))
        .groupBy(["caller", "purpose", "model"])
        .orderBy("caller")
        .orderBy("purpose")
        .orderBy("model")
        .execute(),
  };
}
