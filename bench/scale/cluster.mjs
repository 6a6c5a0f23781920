// A Postgres of its own, with servers and workers as processes.
import pg from "pg";
import { startPostgres } from "../../tests/support/postgres-server.mjs";
import { startNode, startServer } from "../service.mjs";
import { CLI } from "../shared.mjs";

/** Whatever the work starts is ended afterwards. */
export async function withCluster(work, options = { durable: true }) {
  const postgres = await startPostgres(options);
  const pool = new pg.Pool({ connectionString: postgres.url, max: 1 }).on("error", () => undefined);
  const flags = ["--db", postgres.url];
  const started = [];
  const kept = (starting) => started[started.push(starting) - 1];
  try {
    return await work({
      postgres,
      flags,
      column: async (text) => (await pool.query({ text, rowMode: "array" })).rows.map(([first]) => first),
      server: (cwd, ...more) => kept(startServer(cwd, ...flags, ...more)),
      worker: (cwd, ...more) => kept(startNode(cwd, [CLI, "worker", "--json", ...flags, ...more])),
    });
  } finally {
    await Promise.allSettled(started.map(async (starting) => (await starting).stop("SIGKILL")));
    await pool.end();
    postgres.remove();
  }
}
