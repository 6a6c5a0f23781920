import type { CacheStore, Stores } from "../core/stores.js";
import { createAuditStore } from "./audit.js";
import { openEngine } from "./engine.js";
import { createExecutionStore } from "./executions.js";
import { groupCommits } from "./group-commit.js";
import { createMemoryStore } from "./memories.js";
import type { Db } from "./prepared.js";
import { createReputationStore } from "./reputation.js";
import type { ServiceStores } from "./service/stores.js";
import { createSessionStore } from "./sessions.js";
import { createWorkflowStore } from "./workflows.js";

export interface OpenStores extends Stores {
  /** The path or the URL. */
  readonly database: string;
  /** The service's own tables, on the same connection and in the same commits. */
  service(): Promise<ServiceStores>;
  /** Waits for pending writes. */
  close(): Promise<void>;
}

export async function openStores(database: string): Promise<OpenStores> {
  const engine = await openEngine(database);
  const { db } = engine;
  const { commit, idle } = groupCommits(engine);
  return {
    database,
    executions: createExecutionStore(engine, commit),
    reputation: createReputationStore(db),
    audit: createAuditStore(db, commit),
    cache: createCacheStore(db),
    memories: createMemoryStore(db),
    workflows: createWorkflowStore(db),
    sessions: createSessionStore(db),
    service: async () => (await import("./service/stores.js")).createServiceStores(db, commit),
    async close() {
      await idle();
      await engine.close();
    },
  };
}

function createCacheStore(db: Db): CacheStore {
  return {
    async get(key) {
      return (await db.selectFrom("cache").select("value").where("key", "=", key).executeTakeFirst())?.value;
    },
    async set(key, value) {
      await db
        .insertInto("cache")
        .values({ key, value })
        .onConflict((conflict) => conflict.column("key").doUpdateSet({ value }))
        .execute();
    },
  };
}
