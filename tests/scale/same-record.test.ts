import { join } from "node:path";
import { expect, test } from "vitest";
import { open } from "../support/arena.js";
import { cli } from "../support/cli.js";
import { folder } from "../support/files.js";
import { postgres, sqlite } from "../support/postgres.js";
import { service, until } from "../support/server.js";
import { dollarACall, pays, paysAndHangs } from "../support/spending.js";
import { worker } from "./support.js";

/** A routed task on which one agent answers, one throws, and one times out inside a contest of its own. */
function scenario() {
  const { provider, calls } = dollarACall();
  const root = folder({ "agon.yaml": JSON.stringify({ routing: { model: "p/math" }, domains: { math: {} } }) });
  const nests = (_, { contest }) => contest({ id: "part", input: "part", domain: "math", agents: ["slow"] });
  const agents = [
    pays("sound"),
    { name: "broken", processTask: () => Promise.reject(new Error("It broke.")) },
    { name: "nests", timeoutMs: 500, processTask: nests },
    paysAndHangs("slow"),
  ];
  return { calls, arena: { config: join(root, "agon.yaml"), env: {}, agents, providers: [provider], seed: 1 } };
}

const REQUESTS = {
  completed: { input: "q", short: true, strategy: "all", agents: ["sound", "broken", "nests"] },
  cancelled: { input: "q", agents: ["slow"] },
};
const VARYING = ["id", "created_at", "finished_at", "duration_ms", "latency_ms"];

test.each(["completed", "cancelled"])("a %s task has one record, by the library, HTTP or a worker", async (status) => {
  const request = REQUESTS[status];
  const stopWhenPaid = async (calls, stop) => {
    if (status === "cancelled") await until(() => expect(calls).toHaveLength(2)).then(stop);
  };

  async function byLibrary(database, { arena, calls }) {
    const [agon, stop] = [await open({ ...arena, database }), new AbortController()];
    const running = agon.run(request, { signal: stop.signal });
    await stopWhenPaid(calls, () => stop.abort());
    return (await running).id;
  }
  async function byService(database, { arena, calls }) {
    const isShared = database.startsWith("postgres");
    if (isShared) await worker(database, arena);
    const api = await service(arena, { database, concurrency: isShared ? 0 : 1 });
    const { id } = await api.submit(request);
    await stopWhenPaid(calls, () => api.write(`/api/tasks/${id}/cancel`));
    return (await api.finished(id)).id;
  }

  const records = [];
  for (const [run, create] of [
    [byLibrary, sqlite],
    [byService, sqlite],
    [byService, postgres],
  ]) {
    const database = await create();
    const { stdout } = await cli(folder(), "show", await run(database, scenario()), "--json", "--db", database);
    records.push(JSON.parse(stdout, (key, value) => (VARYING.includes(key) ? undefined : value)));
  }
  expect(records[0]).toMatchObject({ status, domain: "math", cost_usd: status === "completed" ? 3 : 2 });
  expect(records.slice(1)).toEqual([records[0], records[0]]);
});
