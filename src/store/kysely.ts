// The store's one way to Kysely. The build makes a single file of this and what it imports, since Node takes ten times
// as long to load Kysely's 260 modules one by one.
export type * from "kysely";
export {
  CompiledQuery,
  Kysely,
  Migrator,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  SqliteAdapter,
  SqliteDriver,
  SqliteIntrospector,
  SqliteQueryCompiler,
  sql,
} from "kysely";
