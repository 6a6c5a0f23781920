import { HOW_TO_INSTALL, hasPostgres, startPostgres } from "./postgres-server.mjs";

/** One server for the whole run. Each test makes a database of its own there. */
export default async function setup(project) {
  if (!hasPostgres) return console.warn(`Skipping the tests on Postgres. To run them, ${HOW_TO_INSTALL}.`);
  const server = await startPostgres();
  project.provide("postgres", server.url);
  return server.remove;
}
