// How long each leaderboard route takes, and how long it holds the event loop, when every agent is asked every task.
// Usage: node bench/leaderboard-speed.mjs [AGENTS] [TASKS]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createAgon, seededRandom } from "agon-arena";
import { startServer } from "./service.mjs";
import { machine, printTable } from "./shared.mjs";

const [agents, tasks] = [Number(process.argv[2] ?? 200), Number(process.argv[3] ?? 1000)];
const cwd = mkdtempSync(join(tmpdir(), "agon-bench-"));
const database = join(cwd, "agon.db");
const random = seededRandom(1, "leaderboard");

const agon = await createAgon({ config: false, database, agents: [] });
for (let task = 0; task < tasks; task++) {
  const ease = 4 * random() - 2;
  const right = Array.from({ length: agents }, (_, i) => random() < 1 / (1 + Math.exp(1 - ease - (3 * i) / agents)));
  const attempts = right.map((favoured, i) => {
    return {
      agent: `agent-${i}`,
      cluster: favoured ? 0 : 1 + (i % 3),
      favoured,
      wave: 0,
      costUsd: 0.001,
      durationMs: 1,
    };
  });
  const contest = {
    taskId: `task-${task}`,
    domain: `domain-${task % 3}`,
    attempts,
    returned: 0,
    judge: "vote",
    basis: "agreement",
  };
  await agon.learn([
    { kind: "verdict", contest },
    { kind: "label", contest, right },
  ]);
}
await agon.leaderboard();
await agon.close();

const server = await startServer(cwd, "--db", database);
try {
  async function timed(path) {
    const started = performance.now();
    const reply = await fetch(server.url + path);
    await reply.arrayBuffer();
    if (!reply.ok) throw new Error(`${path} gave ${reply.status}.`);
    return performance.now() - started;
  }
  await timed("/healthz");
  const rows = [];
  for (const route of ["", "", "?domain=domain-0", "/head-to-head", "/history", "/history?points=200"]) {
    let [ms, longest] = [undefined, 0];
    const asked = timed(`/api/leaderboard${route}`).then((taken) => (ms = taken));
    // Another client's wait is at least as long as the event loop was held.
    while (ms === undefined) longest = Math.max(longest, await timed("/healthz"));
    await asked;
    rows.push([
      `/api/leaderboard${route}${rows.length === 0 ? ", first after a start" : ""}`,
      ms.toFixed(0),
      longest.toFixed(0),
    ]);
  }
  console.log(`${agents} agents and ${tasks} labelled tasks, on ${machine()}\n`);
  printTable(["Route", "Milliseconds", "Longest wait of another request"], rows);
} finally {
  await server.stop("SIGTERM");
  rmSync(cwd, { recursive: true });
}
