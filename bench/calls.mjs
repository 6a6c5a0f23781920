// 3,000 model calls to an instant local server at concurrency 16: bare fetch beside `agon eval`, with every call logged.
// Usage: npm run bench -- [ROUNDS]. To measure promptfoo too, install it anywhere and set PROMPTFOO to its program.
import assert from "node:assert/strict";
import { fork, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CLI, machine, measure, median, printTable, ROOT, shuffled } from "./shared.mjs";

const CALLS = 3000;
const CONCURRENCY = 16;
const { PROMPTFOO, AGON_BENCH_ISOLATED } = process.env;
if (PROMPTFOO && !AGON_BENCH_ISOLATED) {
  // promptfoo may call home, so the whole run moves to a network that has only loopback. That takes Linux.
  const script = 'ip link set lo up && exec "$@"';
  const options = { stdio: "inherit", env: { ...process.env, AGON_BENCH_ISOLATED: "1" } };
  process.exit(spawnSync("unshare", ["-rn", "sh", "-c", script, "sh", ...process.argv], options).status ?? 1);
}

const rounds = Number(process.argv[2] ?? 5);
const scratch = mkdtempSync(join(tmpdir(), "agon-bench-"));
const server = fork(join(ROOT, "bench/instant-server.mjs"));
const [url] = await once(server, "message");

const BARE_FETCH = `let next = 0;
await Promise.all(Array.from({ length: ${CONCURRENCY} }, async () => {
  while (next < ${CALLS}) {
    const body = JSON.stringify({ model: "m", messages: [{ role: "user", content: "Question " + next++ }] });
    await (await fetch("${url}/chat/completions", { method: "POST", headers: { "content-type": "application/json" }, body })).json();
  }
}));`;

async function agonEval(agents) {
  const cwd = mkdtempSync(join(scratch, "run-"));
  const task = (_, n) => JSON.stringify({ task_id: `t${n}`, Question: `Question ${n}`, "Final answer": "42" });
  writeFileSync(join(cwd, "metadata.jsonl"), Array.from({ length: CALLS / agents }, task).join("\n"));
  const config = {
    providers: { lab: { type: "openai", base_url: url, concurrency: CONCURRENCY, price: { input: 1, output: 1 } } },
    agents: Array.from({ length: agents }, (_, n) => ({ name: `a${n}`, model: "lab/m" })),
  };
  writeFileSync(join(cwd, "agon.yaml"), JSON.stringify(config));
  const run = await measure([CLI, "eval", ".", "--strategy", "all", "--concurrency", String(CONCURRENCY), "--json"], {
    cwd,
  });
  const { lines } = JSON.parse((await measure([CLI, "ledger", "--json"], { cwd })).stdout);
  assert.deepEqual([JSON.parse(run.stdout).accuracy, lines.reduce((sum, { calls }) => sum + calls, 0)], [1, CALLS]);
  return run;
}

async function promptfoo() {
  const cwd = mkdtempSync(join(scratch, "run-"));
  const config = {
    prompts: ["{{question}}"],
    providers: [{ id: "openai:chat:m", config: { apiBaseUrl: url, apiKey: "none" } }],
    tests: Array.from({ length: CALLS }, (_, n) => ({
      vars: { question: `Question ${n}` },
      assert: [{ type: "contains", value: "42" }],
    })),
  };
  writeFileSync(join(cwd, "promptfooconfig.json"), JSON.stringify(config));
  const env = { PATH: process.env.PATH, HOME: cwd, PROMPTFOO_DISABLE_TELEMETRY: "1", PROMPTFOO_DISABLE_UPDATE: "1" };
  // It exits with another status unless every test passed.
  return measure([PROMPTFOO, "eval", "--no-cache", "--no-table", "--no-progress-bar", "-j", String(CONCURRENCY)], {
    cwd,
    env,
  });
}

const cases = [
  ["Bare `fetch`", () => measure(["--input-type=module", "-e", BARE_FETCH])],
  ["`agon eval`, 3,000 tasks and one agent", () => agonEval(1)],
  ["`agon eval`, 1,000 tasks and three agents", () => agonEval(3)],
  ...(PROMPTFOO ? [["promptfoo, 3,000 tests", promptfoo]] : []),
].map(([name, run]) => ({ name, run, results: [] }));
// Taking turns spreads the machine's moods over all of them. The order changes, since a run slows the one after it.
for (let round = 0; round < rounds; round++)
  for (const { run, results } of shuffled(cases, round)) results.push(await run());
server.kill();
rmSync(scratch, { recursive: true });

const seconds = ({ results }) => median(results.map((result) => result.seconds));
console.log(`Medians of ${rounds} on ${machine()}\n`);
printTable(
  ["", "Time", "Times bare `fetch`", "Peak memory"],
  cases.map((each) => [
    each.name,
    `${seconds(each).toFixed(2)} s`,
    (seconds(each) / seconds(cases[0])).toFixed(2),
    `${median(each.results.map((r) => r.megabytes)).toFixed(0)} MB`,
  ]),
);
