import { type Compilable, type CompiledQuery, type Kysely, type RawBuilder, sql } from "kysely";
import type { Tables } from "./schema.js";

export type Db = Kysely<Tables>;

/** The little that SQLite and Postgres do differently. */
export interface Engine {
  readonly db: Db;
  /** Transactions that are not exclusive run side by side. */
  readonly hasManyWriters: boolean;
  /** One call at a time. Of all processes' exclusive transactions one runs at a time, and sees those before it. */
  transact<Value>(work: (transaction: Db) => Promise<Value>, exclusive: boolean): Promise<Value>;
  /** Keeps other processes from migrating meanwhile. */
  migrating(work: () => Promise<void>): Promise<void>;
  close(): Promise<void>;
}

/** A query that runs often has a name, under which a server keeps its plan. */
export type NamedQuery = CompiledQuery & { readonly name?: string };

const names = new Map<string, string>();

class Placeholder {
  constructor(readonly key: PropertyKey) {}
}

/** The same fields as `Args`, each standing for the value that will be given when the query runs. */
export type Placeholders<Args> = { readonly [Key in keyof Args]: RawBuilder<Args[Key]> };

/** Builds a query once and runs it many times. Building one takes Kysely longer than SQLite needs to run it. */
export function prepared<Args extends object, Row = unknown>(
  build: (args: Placeholders<Args>) => Compilable<Row>,
): (db: Db, args: Args) => Promise<Row[]> {
  const placeholders = new Proxy({}, { get: (_, key) => sql.val(new Placeholder(key)) });
  const query = build(placeholders as Placeholders<Args>).compile();
  const name = names.get(query.sql) ?? `agon_${names.size}`;
  names.set(query.sql, name);
  return async (db, args) => {
    const parameters = query.parameters.map((p) => (p instanceof Placeholder ? args[p.key as keyof Args] : p));
    return (await db.executeQuery<Row>({ ...query, parameters, name } as NamedQuery)).rows;
  };
}

/** A prepared insert of whole rows. The first row gives the columns. */
export function inserter<Name extends keyof Tables>(
  db: Db,
  table: Name,
): (db: Db, row: Tables[Name]) => Promise<unknown> {
  let insert: ((db: Db, row: Tables[Name]) => Promise<unknown>) | undefined;
  return (transaction, row) => {
    insert ??= prepared<Tables[Name]>((placeholders) => {
      const columns = Object.keys(row) as (keyof Tables[Name] & string)[];
      const names = sql.join(columns.map((column) => sql.ref(column)));
      const values = sql.join(columns.map((column) => placeholders[column]));
      return { compile: () => sql`insert into ${sql.table(table)} (${names}) values (${values})`.compile(db) };
    });
    return insert(transaction, row);
  };
}
