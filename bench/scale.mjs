// What Agon promises past one machine, on a Postgres that this script starts.
// Usage: node bench/scale.mjs [kills [seed] | workers [slots of each, default 4] | million [submissions]]
import Database from "better-sqlite3";
import { withCluster } from "./scale/cluster.mjs";
import { killUnderLoad } from "./scale/kills.mjs";
import { fill, millionFolder, timings } from "./scale/million.mjs";
import { throughput } from "./scale/workers.mjs";
import { machine, printTable } from "./shared.mjs";

const PARTS = {
  async kills(seed = 1) {
    const steps = ["freeze", ...[1, 2].flatMap(() => ["worker", "postgres", "worker", "server", "worker"])];
    const plan = { steps, servers: 2, workers: 3, clients: 3, seed };
    const { faults, tasks, jobs, askedAgain } = await withCluster((cluster) => killUnderLoad(cluster, plan));
    console.log(
      `6 workers and 2 servers killed, 1 worker frozen, 2 crashes of Postgres: ${tasks} tasks and ${jobs} jobs.`,
    );
    console.log(`${askedAgain} agents were cut off at work, and asked again.\n`);
    printTable(["Check", "Must be 0"], Object.entries(faults));
    if (askedAgain === 0 || Object.values(faults).some((count) => count !== 0)) process.exitCode = 1;
  },

  async workers(slots = 4) {
    const rates = [];
    for (const count of [1, 4]) rates.push([count, await withCluster((cluster) => throughput(cluster, count, slots))]);
    printTable(
      [`Workers, of ${slots} slots each`, "Tasks a second", "Times one worker"],
      rates.map(([count, rate]) => [count, rate.toFixed(1), (rate / rates[0][1]).toFixed(2)]),
    );
  },

  async million(submissions = 1_000_000) {
    const { cwd, file } = millionFolder();
    const rows = [];
    async function on(name, database, column) {
      await fill(database, column, submissions);
      rows.push([name, ...(await column("select count(*) from submissions")), ...(await timings(cwd, database))]);
    }
    const sqlite = new Database(file);
    await on("SQLite", file, (sql) =>
      sql.startsWith("select") ? sqlite.prepare(sql).pluck().all() : sqlite.exec(sql),
    );
    sqlite.close();
    await withCluster(({ postgres, column }) => on("Postgres", postgres.url, column), { durable: false });
    const times = ["Server start, ms", "First leaderboard, ms", "Next, ms", "`agon leaderboard`, ms"];
    printTable(["Database", "Submissions", ...times], rows);
  },
};

// Postgres is stopped on exit, which a signal alone would skip.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

const [part, ...numbers] = process.argv.slice(2);
if (part && !Object.hasOwn(PARTS, part)) throw new Error(`Give one of: ${Object.keys(PARTS).join(", ")}.`);
console.log(`${machine()}.\n`);
for (const run of part ? [PARTS[part]] : Object.values(PARTS)) await run(...numbers.map(Number));
