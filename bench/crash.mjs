// Kills the service with SIGKILL under load, again and again, then checks what it had promised.
// Usage: node bench/crash.mjs [rounds, default 20] [seed]
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "agon-arena";
import Database from "better-sqlite3";
import { prepareLoad } from "./load.mjs";
import { startServer } from "./service.mjs";
import { printTable } from "./shared.mjs";

const [rounds = 20, seed = 1] = process.argv.slice(2).map(Number);
const random = seededRandom(seed, "crash");

const load = prepareLoad({ url: () => server.url, column: (query) => database.prepare(query).pluck().all() });
const database = new Database(join(load.cwd, ".agon/agon.db"));
let server = await startServer(load.cwd);

try {
  const clients = load.start(4, 10);
  for (let round = 0; round < rounds; round++) {
    await Promise.race([clients, sleep(300 + random() * 700)]);
    await server.stop("SIGKILL");
    await load.noteKill();
    server = await startServer(load.cwd);
  }
  load.stop();
  await clients;
  const { faults, tasks, jobs, interrupted } = await load.outcome();
  console.log(`${rounds} kills, ${tasks} tasks, ${jobs} jobs, ${interrupted} tasks cut off by a kill.\n`);
  printTable(["Check", "Must be 0"], Object.entries(faults));
  if (interrupted === 0 || Object.values(faults).some((count) => count !== 0)) process.exitCode = 1;
} finally {
  await server.stop("SIGTERM");
}
