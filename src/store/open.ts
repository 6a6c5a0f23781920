import { type Dialect, Kysely } from "kysely";
import { AgonError, messageOf } from "../core/errors.js";
import { newId } from "../core/id.js";
import type { AuditStore, CacheStore, Stores } from "../core/stores.js";
import type { Json } from "../core/task.js";
import { createExecutionStore } from "./executions.js";
import { migrate } from "./migrations.js";
import type { Db } from "./prepared.js";
import { createReputationStore } from "./reputation.js";
import type { Tables } from "./schema.js";
import { createSessionStore } from "./sessions.js";

export interface OpenStores extends Stores {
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
  const executions = createExecutionStore(db);
  return {
    executions,
    reputation: createReputationStore(db),
    audit: createAuditStore(db),
    cache: createCacheStore(db),
    sessions: createSessionStore(db),
    async close() {
      await executions.idle();
      await db.destroy();
    },
  };
}

function createAuditStore(db: Db): AuditStore {
  return {
    async record({ createdAt, action, details }) {
      const row = { id: newId(), created_at: createdAt, action, details: JSON.stringify(details) };
      await db.insertInto("audit").values(row).execute();
    },
    async list(limit) {
      const rows = await db.selectFrom("audit").selectAll().orderBy("id", "desc").limit(limit).execute();
      return rows.map((row) => ({
        createdAt: row.created_at,
        action: row.action,
        details: JSON.parse(row.details) as Json,
      }));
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
