import { PGlite } from "@electric-sql/pglite";
import { PostgresDialect } from "kysely";

/** A real Postgres in this process, behind a pool of one connection. */
export async function postgres() {
  const server = new PGlite();
  const client = {
    query: async (sql, parameters) => ({ command: "SELECT", ...(await server.query(sql, parameters)) }),
    release: () => free(),
  };
  let free: () => void;
  let turn = Promise.resolve();
  const connect = () => {
    const mine = turn;
    let done: () => void;
    turn = new Promise((resolve) => (done = resolve));
    return mine.then(() => {
      free = done;
      return client;
    });
  };
  return new PostgresDialect({ pool: { connect, end: () => server.close() } });
}
