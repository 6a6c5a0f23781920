import { setTimeout as sleep } from "node:timers/promises";
import { Pool } from "undici";
import { arenaFolder, createKey, startNode, startServer, usageOf } from "./service.mjs";
import { machine, printTable } from "./shared.mjs";

const [tasks = 100_000, seconds = 20] = process.argv.slice(2).map(Number);
const CONNECTIONS = 64;
const RATE = 200;

const INSTANT = `export default { processTask: () => ({ outcome: "success", output: "42" }) };`;
const BARE = `const server = require("node:http").createServer((request, response) =>
  request.resume().on("end", () => response.end('{"status":"completed"}')));
server.listen(0, "127.0.0.1", () => console.log(JSON.stringify({ url: "http://127.0.0.1:" + server.address().port })));`;

async function measure({ url, child }, key) {
  const pool = new Pool(url, { connections: CONNECTIONS });
  const headers = { authorization: `Bearer ${key}`, "content-type": "application/json" };
  let sent = 0;
  async function task() {
    const body = JSON.stringify({ input: `task ${++sent}`, short: true, strategy: "all" });
    const reply = await pool.request({ method: "POST", path: "/api/tasks?wait=true", headers, body });
    const record = await reply.body.json();
    if (record.status !== "completed") throw new Error(`A task did not complete: ${JSON.stringify(record)}`);
  }
  async function flood(count) {
    const [started, last] = [performance.now(), sent + count];
    await Promise.all(
      Array.from({ length: CONNECTIONS }, async () => {
        while (sent < last) await task();
      }),
    );
    return (performance.now() - started) / 1000;
  }

  await flood(3000);
  const before = usageOf(child.pid);
  const megabytes = [];
  let elapsed = 0;
  for (let fifth = 0; fifth < 5; fifth++) {
    elapsed += await flood(tasks / 5);
    megabytes.push(usageOf(child.pid).megabytes.toFixed(0));
  }
  const cpuMs = (usageOf(child.pid).cpuMs - before.cpuMs) / tasks;

  // Requests go out on time whether or not earlier ones are back, so a pause counts against all that it delays.
  const timings = [];
  const started = performance.now();
  for (let i = 0; i < RATE * seconds; i++) {
    const early = started + (i * 1000) / RATE - performance.now();
    if (early > 0) await sleep(early);
    const at = performance.now();
    timings.push(task().then(() => performance.now() - at));
  }
  const latencies = (await Promise.all(timings)).sort((a, b) => a - b);
  const percentile = (share) => latencies[Math.ceil(latencies.length * share) - 1].toFixed(1);
  await pool.close();
  return [Math.round(tasks / elapsed), cpuMs.toFixed(2), percentile(0.5), percentile(0.99), megabytes.join(", ")];
}

const cwd = arenaFolder({ "agents/a.mjs": INSTANT, "agents/b.mjs": INSTANT, "agents/c.mjs": INSTANT });
const key = createKey(cwd);
const rows = [];
for (const [name, start] of [
  ["Agon", () => startServer(cwd)],
  ["node:http, with a fixed reply", () => startNode(cwd, ["-e", BARE])],
]) {
  const server = await start();
  try {
    rows.push([name, ...(await measure(server, key))]);
  } finally {
    await server.stop("SIGTERM");
  }
}
console.log(`${machine()}. ${tasks} tasks over ${CONNECTIONS} connections, then ${seconds} s at ${RATE} a second.\n`);
printTable(
  ["Server", "Tasks a second", "CPU ms a task", "Median ms", "99th percentile ms", "MB after each fifth"],
  rows,
);
