// Pieces of SQL that many tables and queries share.
import { type ColumnDefinitionBuilder, type Kysely, type RawBuilder, SqliteAdapter, sql } from "kysely";

export const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();
export const key = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull().primaryKey();

/** Postgres gives integer sums as text. */
export const total = (expression: string): RawBuilder<number> =>
  sql<number>`cast(coalesce(sum(${sql.raw(expression)}), 0) as double precision)`;

export const countOf = (condition: string): RawBuilder<number> => total(`case when ${condition} then 1 else 0 end`);

export const isSqlite = <Tables>(db: Kysely<Tables>): boolean => db.getExecutor().adapter instanceof SqliteAdapter;
