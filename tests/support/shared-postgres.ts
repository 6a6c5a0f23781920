import { startPostgres } from "./postgres-server.mjs";

/** One server for the whole run. Each test makes a database of its own there. */
export default async function setup(project) {
  const server = await startPostgres();
  project.provide("postgres", server.url);
  return server.remove;
}
