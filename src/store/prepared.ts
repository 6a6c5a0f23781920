import { type Compilable, type Kysely, type RawBuilder, sql } from "kysely";
import type { Tables } from "./schema.js";

export type Db = Kysely<Tables>;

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
  return async (db, args) => {
    const parameters = query.parameters.map((p) => (p instanceof Placeholder ? args[p.key as keyof Args] : p));
    return (await db.executeQuery<Row>({ ...query, parameters })).rows;
  };
}
