import { Kysely } from "kysely";
import { AgonError, messageOf } from "../core/errors.js";
import { isPostgres, nameOf } from "./location.js";
import { migrate } from "./migrations.js";
import type { Engine } from "./prepared.js";
import type { Tables } from "./schema.js";

/** Opens and migrates a SQLite file or a Postgres database. */
export async function openEngine(database: string): Promise<Engine> {
  const postgres = isPostgres(database);
  const engine = await (postgres ? (await import("./postgres/engine.js")).openPostgres : openSqlite)(database);
  try {
    await migrate(engine.db, engine.migrating);
    return engine;
  } catch (cause) {
    await engine.close().catch(() => undefined);
    if (cause instanceof AgonError) throw cause;
    const problem = `Cannot open the database ${nameOf(database)}: ${messageOf(cause)}.`;
    if (postgres) {
      const next = "Check that Postgres runs, that the database exists, and the user and password in --db.";
      throw new AgonError("store_failed", `${problem} ${next}`);
    }
    const next = "Give --db an Agon database, or a new path that you can write to.";
    throw new AgonError("invalid_file", `${problem} ${next}`, { cause });
  }
}

async function openSqlite(path: string): Promise<Engine> {
  const db = new Kysely<Tables>({ dialect: (await import("./sqlite.js")).sqliteDialect(path) });
  return {
    db,
    hasManyWriters: false,
    transact: (work) => db.transaction().execute(work),
    migrating: (work) => work(),
    close: () => db.destroy(),
  };
}
