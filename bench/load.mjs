// Tasks and jobs from careful clients, and a check of what the service promised them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { agon, arenaFolder, createKey } from "./service.mjs";

const CREDITS = 1_000_000;

/** Each agent writes down that it was asked, outside the database. */
const agent = (name, ms) => `import { appendFileSync } from "node:fs";
export default { async processTask(task) {
  appendFileSync("asked.txt", task.id + " ${name}\\n");
  await new Promise((done) => setTimeout(done, Math.random() * ${ms}));
  return { outcome: "success", output: "42", costUsd: 0.25 };
} };`;

/** `url` gives a server's address, `column` the first column of a query, and `flags` the database. */
export function prepareLoad({ url, column, flags = [], slowMs = 150 }) {
  const cwd = arenaFolder({
    "agon.yaml": "strategy: all",
    "asked.txt": "",
    "agents/quick.mjs": agent("quick", 2),
    "agents/steady.mjs": agent("steady", 30),
    "agents/slow.mjs": agent("slow", slowMs),
  });
  agon(cwd, "teams", "create", "load", "--credits", String(CREDITS), ...flags);
  const key = createKey(cwd, "--team", "load", ...flags);
  const accepted = new Set();
  const completed = new Set();
  /** For each submission that was stored at a kill: how many asks there had been by then. */
  const storedAt = new Map();
  let loading = true;
  let numbered = 0;
  let interrupted = 0;

  const one = async (query) => Number((await column(query))[0]);
  const asked = () => readFileSync(join(cwd, "asked.txt"), "utf8").split("\n").slice(0, -1);

  /** Tries until it gets a reply. */
  async function send(path, body) {
    const headers = { authorization: `Bearer ${key}`, "idempotency-key": `request ${++numbered}` };
    for (const until = Date.now() + 90_000; Date.now() < until; await sleep(50)) {
      const options = body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers };
      const reply = await fetch(url() + path, options)
        .then((response) => response.json())
        .catch(() => undefined);
      if (reply?.error) throw new Error(`${path}: ${reply.error.message}`);
      if (reply) return reply;
    }
    throw new Error(`${path}: no server answers`);
  }

  async function submitTasks(pauseMs) {
    while (loading) {
      accepted.add((await send("/api/tasks", { input: "q", short: true })).id);
      await sleep(pauseMs);
    }
  }

  async function runJobs() {
    while (loading) {
      const { job_id } = await send("/api/jobs/create", { team_id: "load", job_type: "load" });
      accepted.add(
        (await send(`/api/jobs/${job_id}/llm-call`, { messages: [{ role: "user", content: "q" }] })).call_id,
      );
      await Promise.all([1, 2].map(() => send(`/api/jobs/${job_id}/complete`, { status: "completed" })));
      completed.add(job_id);
    }
  }

  async function faults() {
    for (const until = Date.now() + 60_000; (await one("select count(*) from queue")) > 0 && Date.now() < until; )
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
    const verdicts = await one(`select count(*) from evidence where evidence like '{"kind":"verdict"%'`);
    return {
      "Accepted tasks that did not complete": unfinished,
      "Tasks made by a repeated request": (await one("select count(*) from tasks")) - accepted.size,
      "Verdicts learned from, less tasks": verdicts - accepted.size,
      "Gaps in the evidence": await one("select max(seq) - count(*) from evidence"),
      "Stored submissions asked for again": asked().filter((ask, i) => i >= (storedAt.get(ask) ?? Infinity)).length,
      "Tasks with a wrong cost": misbilled,
      "Dollars reported, less dollars spent": total.cost_usd - 0.75 * accepted.size,
      "Credits taken, less jobs completed": CREDITS - credits - completed.size,
    };
  }

  return {
    cwd,
    /** Rejects if a request is refused. */
    start: (clients, pauseMs) =>
      Promise.all(Array.from({ length: clients }, () => [submitTasks(pauseMs), runJobs()]).flat()),
    stop() {
      loading = false;
    },
    async noteKill() {
      interrupted += await one("select count(*) from queue");
      const submissions = await column("select task_id || ' ' || agent from submissions");
      const asks = asked().length;
      for (const stored of submissions) if (!storedAt.has(stored)) storedAt.set(stored, asks);
    },
    outcome: async () => ({
      faults: await faults(),
      tasks: accepted.size,
      jobs: completed.size,
      interrupted,
      /** Agents that were at work in a process when it was killed. */
      askedAgain: asked().length - 3 * accepted.size,
    }),
  };
}
