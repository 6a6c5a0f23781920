import { mkdirSync } from "node:fs";
import { open as openFile } from "node:fs/promises";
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
  type TransactionSettings,
} from "kysely";
import { codeOf } from "../core/errors.js";

const BUSY_TIMEOUT_MS = 30_000;
const MAX_STATEMENTS = 500;
const FLUSH_MS = 50;
const BEGIN = CompiledQuery.raw("begin immediate");
const BEGIN_READING = CompiledQuery.raw("begin");

/** The one connection. */
class FileDriver extends SqliteDriver {
  #connection: Promise<DatabaseConnection> | undefined;
  /** Undefined while nobody has the connection. */
  #line: (() => void)[] | undefined;
  #flushing = false;

  constructor(private readonly path: string) {
    super({ database: () => open(path) });
  }

  /** Kysely's own lock wakes everyone who waits at each release, which takes longer than their queries. */
  override async acquireConnection(): Promise<DatabaseConnection> {
    const line = this.#line;
    if (line) await new Promise<void>((turn) => line.push(turn));
    else this.#line = [];
    this.#connection ??= super.acquireConnection();
    return this.#connection;
  }

  override async releaseConnection(): Promise<void> {
    const next = this.#line?.shift();
    if (next) next();
    else this.#line = undefined;
  }

  /** Takes the write lock up front. A transaction that takes it midway fails at once instead of waiting its turn. */
  override async beginTransaction(connection: DatabaseConnection, settings?: TransactionSettings): Promise<void> {
    await connection.executeQuery(settings?.isolationLevel === "repeatable read" ? BEGIN_READING : BEGIN);
  }

  /**
   * A checkpoint stops the event loop until the log is on disk. Flushing the log in the background leaves it little to
   * wait for. SQLite keeps no lock on that file, so it is safe to open and close.
   */
  override async commitTransaction(connection: DatabaseConnection): Promise<void> {
    await super.commitTransaction(connection);
    if (this.#flushing || this.path === ":memory:") return;
    this.#flushing = true;
    void sleep(FLUSH_MS, undefined, { ref: false })
      .then(() => openFile(`${this.path}-wal`, "r+"))
      .then((file) => file.datasync().finally(() => file.close()))
      .catch(() => undefined)
      .then(() => (this.#flushing = false));
  }

  /** SQLite rolls back by itself after some errors, such as a full disk, and that error is the one to report. */
  override async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    await super.rollbackTransaction(connection).catch(() => undefined);
  }
}

class Adapter extends SqliteAdapter {
  /** Puts migrations in a transaction, so that a crash or a second process never sees half of one. */
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

export function sqliteDialect(path: string): Dialect {
  return {
    createDriver: () => new FileDriver(path),
    createAdapter: () => new Adapter(),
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
  // About 64 MB. A checkpoint delays every request in flight, so they are kept rare.
  database.pragma("wal_autocheckpoint = 16000");

  const statements = new Map<string, SqliteStatement>();
  return {
    close: () => database.close(),
    prepare(sql) {
      const known = statements.get(sql);
      if (known) return known;
      if (statements.size > MAX_STATEMENTS) statements.clear();
      const statement = database.prepare(sql) as SqliteStatement;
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
