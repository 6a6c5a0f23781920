// Kills the service with SIGKILL under load, again and again, then checks what it had promised.
// Usage: node bench/crash.mjs [rounds, default 20] [seed]
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "agon-arena";
import Database from "better-sqlite3";
import { agon, arenaFolder, createKey, startServer } from "./service.mjs";
import { printTable } from "./shared.mjs";

const [rounds = 20, seed = 1] = process.argv.slice(2).map(Number);
const CREDITS = 1_000_000;
const random = seededRandom(seed, "crash");

/** Each agent writes down that it was asked, outside the database. */
const agent = (name, ms) => `import { appendFileSync } from "node:fs";
export default { async processTask(task) {
  appendFileSync("asked.txt", task.id + " ${name}\\n");
  await new Promise((done) => setTimeout(done, Math.random() * ${ms}));
  return { outcome: "success", output: "42", costUsd: 0.25 };
} };`;
const cwd = arenaFolder({
  "agon.yaml": "strategy: all",
  "asked.txt": "",
  "agents/quick.mjs": agent("quick", 2),
  "agents/steady.mjs": agent("steady", 30),
  "agents/slow.mjs": agent("slow", 150),
});
agon(cwd, "teams", "create", "load", "--credits", String(CREDITS));
const key = createKey(cwd, "--team", "load");

let server = await startServer(cwd);
let loading = true;
let numbered = 0;
const accepted = new Set();
const completed = new Set();

/** Tries until it gets a reply, as a careful client does. */
async function send(path, body) {
  const headers = { authorization: `Bearer ${key}`, "idempotency-key": `request ${++numbered}` };
  for (;;) {
    const options = body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers };
    const reply = await fetch(server.url + path, options)
      .then((response) => response.json())
      .catch(() => undefined);
    if (reply?.error) throw new Error(`${path}: ${reply.error.message}`);
    if (reply) return reply;
    await sleep(50);
  }
}

async function submitTasks() {
  while (loading) {
    accepted.add((await send("/api/tasks", { input: "q", short: true })).id);
    await sleep(10);
  }
}

async function runJobs() {
  while (loading) {
    const { job_id } = await send("/api/jobs/create", { team_id: "load", job_type: "load" });
    accepted.add((await send(`/api/jobs/${job_id}/llm-call`, { messages: [{ role: "user", content: "q" }] })).call_id);
    await Promise.all([1, 2].map(() => send(`/api/jobs/${job_id}/complete`, { status: "completed" })));
    completed.add(job_id);
  }
}

const database = new Database(join(cwd, ".agon/agon.db"));
const column = (query) => database.prepare(query).pluck().all();
const one = (query) => column(query)[0];
const asked = () => readFileSync(join(cwd, "asked.txt"), "utf8").split("\n").slice(0, -1);
/** For each submission that was stored at a kill: how many asks there had been by then. */
const storedAt = new Map();
let interrupted = 0;

try {
  const load = Promise.all([1, 2, 3, 4].flatMap(() => [submitTasks(), runJobs()]));
  for (let round = 0; round < rounds; round++) {
    await Promise.race([load, sleep(300 + random() * 700)]);
    await server.stop("SIGKILL");
    interrupted += one("select count(*) from queue");
    const asks = asked().length;
    for (const stored of column("select task_id || ' ' || agent from submissions")) {
      if (!storedAt.has(stored)) storedAt.set(stored, asks);
    }
    server = await startServer(cwd);
  }
  loading = false;
  await load;
  for (const until = Date.now() + 60_000; one("select count(*) from queue") > 0 && Date.now() < until; )
    await sleep(100);

  let unfinished = 0;
  let misbilled = 0;
  for (const id of accepted) {
    const { status, cost_usd, submissions } = await send(`/api/tasks/${id}`);
    if (status !== "completed") unfinished += 1;
    if (cost_usd !== 0.75 || submissions.length !== 3) misbilled += 1;
  }
  const { total } = await send("/api/usage");
  const { credits } = await send("/api/me");
  const faults = {
    "Accepted tasks that did not complete": unfinished,
    "Tasks made by a repeated request": one("select count(*) from tasks") - accepted.size,
    "Verdicts learned from, less tasks":
      one(`select count(*) from evidence where evidence like '{"kind":"verdict"%'`) - accepted.size,
    "Stored submissions asked for again": asked().filter(
      (ask, i) => i >= (storedAt.get(ask) ?? Number.POSITIVE_INFINITY),
    ).length,
    "Tasks with a wrong cost": misbilled,
    "Dollars reported, less dollars spent": total.cost_usd - 0.75 * accepted.size,
    "Credits taken, less jobs completed": CREDITS - credits - completed.size,
  };
  console.log(
    `${rounds} kills, ${accepted.size} tasks, ${completed.size} jobs, ${interrupted} tasks cut off by a kill.\n`,
  );
  printTable(["Check", "Must be 0"], Object.entries(faults));
  if (interrupted === 0 || Object.values(faults).some((count) => count !== 0)) process.exitCode = 1;
} finally {
  await server.stop("SIGTERM");
}
