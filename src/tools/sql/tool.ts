import { z } from "zod";
import type { Json } from "../../core/task.js";
import type { Tool } from "../../core/tool.js";
import { type FileLimits, withDefaults } from "../../files/limits.js";

const schema = z.object({
  query: z.string().nullish().describe("One SQLite SELECT statement. Leave it out to see the tables and columns."),
  database: z.string().nullish().describe("Which database to ask. Leave it out when there is only one."),
});

export interface SqlToolOptions {
  /** SQLite files that every task may query, as paths by name. The model sees only the names. */
  readonly databases?: { readonly [name: string]: string };
  readonly limits?: Partial<FileLimits>;
}

export function createSqlTool({ databases = {}, ...options }: SqlToolOptions = {}): Tool<z.output<typeof schema>> {
  const limits = withDefaults(options.limits);
  const named = Object.entries(databases).map(([name, path]) => ({ name, path }));
  // Two sql tools of one agent must not share a process, since their databases differ.
  const key = `sql ${JSON.stringify([named, limits])}`;
  return {
    name: "sql",
    description:
      "Runs a read-only SQLite query over the task's attached database, or over its CSV, TSV and spreadsheet files, " +
      "in which each sheet is a table. Use it to filter, count, sum and join exactly. Call it with no query first, " +
      `to see the schema. At most ${limits.sqlMaxRows} rows come back.` +
      (named.length > 0 ? ` These databases are always there: ${Object.keys(databases).join(", ")}.` : ""),
    schema,
    async execute({ query, database }, context): Promise<Json> {
      const { SqlSession } = await import("./session.js");
      const session = await context.resource(
        key,
        async () => new SqlSession({ attachments: context.task.attachments, named, limits }),
        (opened) => opened.close(),
      );
      return session.ask(query?.trim() || undefined, database || undefined, context.signal);
    },
  };
}
