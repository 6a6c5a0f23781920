import type { ExecutionStore } from "../core/stores.js";
import { GENERAL_DOMAIN, type Task } from "../core/task.js";
import type { Db } from "./prepared.js";

/** Only so many of the newest tasks are looked at, which keeps start-up flat however long the log is. */
const SEARCHED = 50_000;

export function createExampleReader(db: Db): Pick<ExecutionStore, "sortedTasks"> {
  return {
    async sortedTasks(scope, limit) {
      const newest = db
        .selectFrom("listings")
        .select(["task_id", "created_at", "domain"])
        .where("run", "=", scope)
        .orderBy("created_at", "desc")
        .limit(SEARCHED)
        .as("newest");
      const ids = db
        .selectFrom(newest)
        .select("task_id")
        .where("domain", "!=", GENERAL_DOMAIN)
        .orderBy("created_at", "desc")
        .limit(limit);
      return (await db.selectFrom("tasks").select("task").where("id", "in", ids).execute()).map(
        ({ task }) => JSON.parse(task) as Task,
      );
    },
  };
}
