import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Database from "better-sqlite3";
import {
  CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  SqliteAdapter,
  type SqliteDatabase,
  SqliteDriver,
  SqliteIntrospector,
  SqliteQueryCompiler,
  type SqliteStatement,
} from "kysely";
import { codeOf } from "../core/errors.js";

const BUSY_TIMEOUT_MS = 30_000;
const MAX_STATEMENTS = 500;
const BEGIN = CompiledQuery.raw("begin immediate");

/** Takes the write lock up front. A transaction that takes it midway fails at once instead of waiting its turn. */
class ImmediateDriver extends SqliteDriver {
  override async beginTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(BEGIN);
  }
}

/** Puts migrations in a transaction, so that a crash or a second process never sees half of one. */
class TransactionalAdapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

export function sqliteDialect(path: string): Dialect {
  return {
    createDriver: () => new ImmediateDriver({ database: () => open(path) }),
    createAdapter: () => new TransactionalAdapter(),
    createQueryCompiler: () => new SqliteQueryCompiler(),
    createIntrospector: (db) => new SqliteIntrospector(db),
  };
}

async function open(path: string): Promise<SqliteDatabase> {
  if (path !== ":memory:") mkdirSync(dirname(path), { recursive: true });
  const database = new Database(path, { timeout: BUSY_TIMEOUT_MS });
  try {
    await useWriteAheadLog(database);
  } catch (error) {
    database.close();
    throw error;
  }
  // A commit survives a crash of the process without waiting for the disk. A power cut can lose the last few.
  database.pragma("synchronous = NORMAL");
  database.pragma("wal_autocheckpoint = 4000");

  const statements = new Map<string, SqliteStatement>();
  return {
    close: () => database.close(),
    prepare(sql) {
      if (statements.size > MAX_STATEMENTS) statements.clear();
      const statement = statements.get(sql) ?? (database.prepare(sql) as SqliteStatement);
      statements.set(sql, statement);
      return statement;
    },
  };
}

/** When two processes create one file together, SQLite refuses this switch without honouring the busy timeout. */
async function useWriteAheadLog(database: Database.Database): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      database.pragma("journal_mode = WAL");
      return;
    } catch (error) {
      if (codeOf(error) !== "SQLITE_BUSY" || attempt === 50) throw error;
      await sleep(20);
    }
  }
}
