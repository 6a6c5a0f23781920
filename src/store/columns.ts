import { type ColumnDefinitionBuilder, type RawBuilder, sql } from "./kysely.js";

export const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();
export const key = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull().primaryKey();

/** Postgres gives integer sums as text. */
export const total = (expression: string): RawBuilder<number> =>
  sql<number>`cast(coalesce(sum(${sql.raw(expression)}), 0) as double precision)`;
