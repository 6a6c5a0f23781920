import { once } from "node:events";
import { connect, createServer } from "node:net";
import { inspect } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { openStores } from "../../dist/src/store/open.js";
import { open, play, skilled } from "../support/arena.js";
import { DATABASES, postgres, query } from "../support/postgres.js";

test("an error about the database never shows its password", async () => {
  const { host, pathname } = new URL(await postgres());
  for (const [database, problem] of [
    [`postgres://agon:hunter2@${host}${pathname}`, /authentication failed/],
    [`postgres://agon@${host}${pathname}?password=hunter2`, /authentication failed/],
    [`postgres://agon:12/hunter2@${host}${pathname}`, /percent-encode/],
    [`mysql://agon:hunter2@${host}${pathname}`, /or a postgres:\/\/ URL/],
  ] as const) {
    const error = await open({ database, agents: [] })
      .then((agon) => agon.leaderboard())
      .catch((thrown) => thrown);
    expect(error.message).toMatch(problem);
    expect(inspect(error)).not.toContain("hunter2");
  }
});

test("arenas that write at once number their evidence without gaps, and all learn the same", async () => {
  const database = await postgres();
  const agents = [skilled("a", 0.9), skilled("b", 0.6)];
  const arenas = await Promise.all([1, 2, 3, 4].map(() => open({ database, agents, strategy: "all" })));
  await Promise.all(
    arenas.flatMap((agon, i) => [play(agon, 8), play(agon.openRun({ id: `run${i % 2}`, adopt: true }), 8)]),
  );
  const boards = await Promise.all(arenas.map((agon) => agon.leaderboard()));
  for (const board of boards) expect(board).toEqual(boards[0]);
  expect(await arenas[0].rebuildReputation()).toEqual({ evidence: 128, changed: false });
  expect(
    await query(database, "select count(*)::int as n, max(seq) from evidence group by scope order by scope"),
  ).toEqual([128, 32, 32].map((n) => ({ n, max: n })));
});

test.each(["before", "after"])("a write is stored once when the connection breaks %s its commit", async (when) => {
  const url = new URL(await postgres());
  const { port } = url;
  let armed = false;
  const proxy = createServer((client) => {
    const server = connect(Number(port), "127.0.0.1");
    for (const socket of [client, server]) socket.on("error", () => undefined);
    server.pipe(client);
    client.on("close", () => server.end());
    client.on("data", (bytes) => {
      const cut = armed && bytes.includes("commit\0");
      if (!cut || when === "after") server.write(bytes);
      if (!cut) return;
      armed = false;
      client.destroy();
    });
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => void proxy.close());
  url.port = String(proxy.address().port);
  const stores = await openStores(url.href);
  onTestFinished(stores.close);
  const { teams } = await stores.service();
  await teams.create("acme", 1, "test");
  armed = true;
  expect((await teams.addCredits("acme", 10, "test")).credits).toBe(11);
  expect([armed, (await teams.get("acme")).credits]).toEqual([false, 11]);
});

test.each(DATABASES)("memories and workflow runs are kept on %s", async (_, create) => {
  const { memories, workflows, close } = await openStores(await create());
  onTestFinished(close);
  const memory = (id: string, text: string) => ({ id, text, createdAt: "2020" });
  await memories.add("me", [memory("1", "Herons fish\u0000 in rivers"), { ...memory("2", "The river"), source: "f" }]);
  await memories.add("you", [memory("3", "A heron")]);
  expect(await memories.search("me", ["heron", "river", "it's | (odd"], 5)).toEqual(["1", "2"]);
  expect(await memories.get("me", ["1", "3"])).toEqual([memory("1", "Herons fish\u0000 in rivers")]);
  expect(await memories.sources("me")).toEqual([{ id: "2", source: "f" }]);
  await memories.setVectors("e", [{ id: "1", vector: new Uint8Array([0, 200]) }]);
  expect(await memories.vectorsAfter("me", "e", "", 5)).toEqual([{ id: "1", vector: Buffer.from([0, 200]) }]);
  expect([await memories.countVectors("me", "e"), await memories.unembedded("me", "e", 5)]).toMatchObject([
    1,
    [{ id: "2" }],
  ]);
  await memories.remove(["1"]);
  expect(await memories.search("me", ["heron"], 5)).toEqual([]);

  const run = {
    id: "r",
    workflow: "w",
    team: null,
    status: "paused",
    holder: null,
    createdAt: "2020",
    input: "\u0000",
  };
  expect([await workflows.create(run), await workflows.create(run)]).toEqual([true, false]);
  const [stored, holders] = [await workflows.get("r"), ["x", "y"].map((id) => ({ id, host: "h", pid: 1 }))];
  const won = await Promise.all(holders.map((holder) => workflows.claim(stored, holder)));
  expect(won.toSorted()).toEqual([false, true]);
  await workflows.want("r", "pause");
  expect(await Promise.all(holders.map((each) => workflows.beat("r", each)))).toEqual(
    won.map((it) => (it ? "pause" : "lost")),
  );
  for (const outcome of ["running", "success"]) await workflows.saveNode("r", "n", { outcome });
  await workflows.release("r", holders[won.indexOf(true)], { status: "completed", output: "done" });
  expect(await workflows.get("r")).toMatchObject({
    input: "\u0000",
    output: "done",
    nodes: { n: { outcome: "success" } },
  });
  expect(await workflows.list({ team: null, status: "completed", limit: 5 })).toEqual(["r"]);
});
