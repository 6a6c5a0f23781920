import { type Dialect, Kysely } from "kysely";
import { AgonError, messageOf } from "../core/errors.js";
import type { CacheStore, Stores } from "../core/stores.js";
import { createAuditStore } from "./audit.js";
import { createExecutionStore } from "./executions.js";
import { groupCommits } from "./group-commit.js";
import { createMemoryStore } from "./memories.js";
import { migrate } from "./migrations.js";
import type { Db } from "./prepared.js";
import { createReputationStore } from "./reputation.js";
import type { Tables } from "./schema.js";
import type { ServiceStores } from "./service/stores.js";
import { createSessionStore } from "./sessions.js";
import { createWorkflowStore } from "./workflows.js";

export interface OpenStores extends Stores {
  /** The service's own tables, on the same connection and in the same commits. */
  service(): Promise<ServiceStores>;
  /** Waits for pending writes. */
  close(): Promise<void>;
}

/** Opens and migrates a SQLite file, or the database behind any other Kysely dialect. */
export async function openStores(database: string | Dialect): Promise<OpenStores> {
  const dialect = typeof database === "string" ? (await import("./sqlite.js")).sqliteDialect(database) : database;
  const db = new Kysely<Tables>({ dialect });
  try {
    await migrate(db);
  } catch (cause) {
    await db.destroy().catch(() => undefined);
    if (cause instanceof AgonError) throw cause;
    const name = typeof database === "string" ? ` ${database}` : "";
    const message = `Cannot open the database${name}: ${messageOf(cause)}. Give --db an Agon database, or a new path that you can write to.`;
    throw new AgonError("invalid_file", message, { cause });
  }
  const { commit, idle } = groupCommits(db);
  return {
    executions: createExecutionStore(db, commit),
    reputation: createReputationStore(db),
    audit: createAuditStore(db, commit),
    cache: createCacheStore(db),
    memories: createMemoryStore(db),
    workflows: createWorkflowStore(db),
    sessions: createSessionStore(db),
    service: async () => (await import("./service/stores.js")).createServiceStores(db, commit),
    async close() {
      await idle();
      await db.destroy();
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
