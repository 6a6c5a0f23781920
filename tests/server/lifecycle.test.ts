import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { says } from "../support/arena.js";
import { start } from "../support/cli.js";
import { folder } from "../support/files.js";
import { DATABASES, query } from "../support/postgres.js";
import { held, serveCli, service } from "../support/server.js";
import { dollarACall, pays, paysAndHangs } from "../support/spending.js";

function routed(agents: object[]) {
  const { provider, calls } = dollarACall();
  const root = folder({ "agon.yaml": JSON.stringify({ routing: { model: "p/math" }, domains: { math: {} } }) });
  return { calls, arena: { config: join(root, "agon.yaml"), agents, providers: [provider] } };
}

test("the routing model keeps to the task's budget", async () => {
  const { arena, calls } = routed([says("a", "x")]);
  const record = await (await service(arena)).ask({ budget_usd: 0.01 });
  expect([record.answer, record.cost_usd, calls]).toEqual(["x", 0, []]);
});

test("a request that is refused or repeated pays for no routing", async () => {
  const { arena, calls } = routed([held("a").agent]);
  const api = await service(arena, { maxQueue: 2 });
  const repeat = () => api.post("/api/tasks", { input: "again" }, { "idempotency-key": "k" });
  await Promise.all([repeat(), repeat()]);
  const { job_id } = await api.write("/api/jobs/create", { team_id: "default", job_type: "t" });
  await api.write(`/api/jobs/${job_id}/complete`, { status: "failed" });
  expect((await api.post("/api/tasks", { input: "late", job_id })).status).toBe(409);
  const replies = await Promise.all(["a", "b", "c"].map((input) => api.post("/api/tasks", { input })));
  expect([replies.map(({ status }) => status).sort(), calls.length]).toEqual([[202, 429, 429], 2]);
});

test("a task that meets its deadline is charged for the attempts that were cut off", async () => {
  const outer = { name: "outer", processTask: (_, { contest }) => contest({ input: "part", agents: ["slow"] }) };
  const agents = [pays("quick"), paysAndHangs("slow"), outer];
  const api = await service({ agents, providers: [dollarACall().provider], strategy: "all" });
  expect(await api.ask({ deadline_ms: 700 })).toMatchObject({ answer: "m", cost_usd: 3 });
  expect(await api.ask({ deadline_ms: 700, agents: ["outer"] })).toMatchObject({ status: "failed", cost_usd: 1 });
  expect((await api.read("/api/tasks?status=running")).tasks).toEqual([]);
  expect((await api.read("/api/usage")).total.cost_usd).toBe(4);
});

describe.each(DATABASES)("on %s", (_, create) => {
  test("a task whose run keeps throwing fails with the cause", { timeout: 20_000 }, async () => {
    const { provider, calls } = dollarACall();
    const api = await service({ agents: [pays("a")], providers: [provider] }, { database: await create() });
    await query(
      api.database,
      "alter table submissions add column broken integer not null default 0 check (broken = 1)",
    );
    const record = await api.ask();
    expect(record).toMatchObject({ status: "failed", cost_usd: 4 });
    expect([record.verdict.reasoning, calls.length]).toEqual([expect.stringMatching(/4 times.*broken/is), 4]);
    expect(api.errors.splice(0).join("\n")).toMatch(/in 1 s.*\n.*in 2 s.*\n.*in 4 s/);
  });
});

test("a task that kills the process at every start fails, and its neighbour finishes", async () => {
  const cwd = folder({
    "agents/a.mjs": `import { appendFileSync, existsSync } from "node:fs";
      import { setTimeout as sleep } from "node:timers/promises";
      export default { async processTask({ input }) {
        while (!existsSync("go")) await sleep(10);
        if (input !== "fatal") return sleep(300, { outcome: "success", output: "fine" });
        appendFileSync("kills", "x");
        process.kill(process.pid, "SIGKILL");
      } };`,
  });
  const first = await serveCli(cwd);
  const [fatal, neighbour] = [await first.submit({ input: "fatal" }), await first.submit()];
  writeFileSync(join(cwd, "go"), "");
  await first.done;
  for (let starts = 1; starts < 4; starts++) await start(cwd, ["serve", "--port", "0"]).done;
  const last = await serveCli(cwd);
  expect(await last.finished(fatal.id)).toMatchObject({
    status: "failed",
    verdict: { reasoning: expect.stringMatching(/4 times.*process/) },
  });
  expect([(await last.finished(neighbour.id)).answer, readFileSync(join(cwd, "kills"), "utf8")]).toEqual([
    "fine",
    "xxxx",
  ]);
});
