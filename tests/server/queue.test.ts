import { describe, expect, test } from "vitest";
import { says } from "../support/arena.js";
import { DATABASES } from "../support/postgres.js";
import { careful, form, held, reader, service, until } from "../support/server.js";

describe.each(DATABASES)("on %s", (_, create) => {
  /** Fills the queue behind one running task, then lets all go, and gives the order in which they ran. */
  async function orderOf(tasks: [team: string, input: string, priority?: number][], options = {}) {
    const { agent, inputs, asked, release } = held("a");
    const api = await service({ agents: [agent] }, { database: await create(), concurrency: 1, ...options });
    const teams = { x: await api.keyFor("x"), y: await api.keyFor("y") };
    await teams.x.submit({ input: "blocker" });
    await asked(1);
    for (const [team, input, priority] of tasks) await teams[team].submit({ input, priority });
    release();
    await asked(tasks.length + 1);
    return inputs.slice(1).join(" ");
  }

  test("higher priority goes first, and equals keep their order", async () => {
    expect(
      await orderOf([
        ["x", "low", -5],
        ["x", "first"],
        ["x", "second"],
        ["x", "high", 9],
        ["x", "mid", 3],
      ]),
    ).toBe("high mid first second low");
  });

  test("teams take turns, whatever priorities one of them gives", async () => {
    const flood = [1, 2, 3, 4].map((i) => ["x", `x${i}`, 100]);
    expect(await orderOf([...flood, ["y", "y1"], ["y", "y2"]])).toBe("y1 x1 y2 x2 x3 x4");
  });

  test("an overdue task runs although higher priorities keep waiting", async () => {
    const urgent = [1, 2, 3, 4, 5].map((i) => ["x", `u${i}`, 1]);
    expect(await orderOf([["x", "old"], ...urgent], { overdueMs: 0 })).toBe("u1 u2 old u3 u4 u5");
  });

  test("a free slot goes to the team with the fewest tasks running", async () => {
    const [stuck, quick] = [held("stuck"), held("quick")];
    const api = await service({ agents: [stuck.agent, quick.agent] }, { database: await create(), concurrency: 2 });
    const [x, y] = [await api.keyFor("x"), await api.keyFor("y")];
    await x.submit({ agents: ["stuck"] });
    await y.submit({ input: "y1", agents: ["quick"] });
    await Promise.all([stuck.asked(1), quick.asked(1)]);
    await x.submit({ input: "x2", agents: ["quick"] });
    for (const input of ["y2", "y3"]) await y.submit({ input, agents: ["quick"] });
    quick.release();
    await quick.asked(4);
    expect(quick.inputs).toEqual(["y1", "y2", "y3", "x2"]);
  });
});

test("a full queue answers 429 with Retry-After, to that team alone, until there is room", async () => {
  const { agent, release } = held("a");
  const api = await service({ agents: [agent] }, { concurrency: 1, maxQueue: 3 });
  const [x, y] = [await api.keyFor("x"), await api.keyFor("y")];
  const replies = await Promise.all(Array.from({ length: 10 }, () => x.post("/api/tasks", { input: "q" })));
  const refused = replies.filter(({ status }) => status === 429);
  expect(refused).toHaveLength(7);
  expect(Number(refused[0].headers.get("retry-after"))).toBeGreaterThan(0);
  const last = await y.submit();
  release();
  await y.finished(last.id);
  await until(() => x.ask());
});

test("a shutdown refuses new work and finishes what it had accepted", async () => {
  const { agent, asked, release } = held("a");
  const api = await service({ agents: [agent] }, { concurrency: 1, drainMs: 30_000 });
  const waiting = [api.ask(), api.ask()];
  await asked(1);
  await until(async () => expect((await api.read("/api/tasks")).tasks).toHaveLength(2));
  const closed = api.close();
  expect((await api.post("/api/tasks", { input: "late" })).status).toBe(503);
  expect((await api.get("/healthz")).status).toBe(503);
  release();
  expect(await Promise.all(waiting)).toMatchObject([{ status: "completed" }, { status: "completed" }]);
  await closed;
});

test("what a shutdown could not finish goes on at the next start, with its files and confirmations", async () => {
  const slow = held("slow");
  const first = await service(
    { agents: [says("paid", "first"), slow.agent, reader, careful, says("gone", "x")], strategy: "all" },
    { concurrency: 1 },
  );
  const asking = await first.submit({ input: "delete", agents: ["careful"] });
  const half = await first.submit({ agents: ["paid", "slow"] });
  const upload = await first.write("/api/tasks", form({ input: "q", agents: "reader" }, { "a.txt": "kept" }));
  const orphan = await first.submit({ agents: ["gone"] });
  const before = await first.events(half.id, { enough: ({ type }) => type === "agent.submitted" });
  const [question] = (await first.read(`/api/tasks/${asking.id}`)).confirmations;
  await first.close();

  const agents = [says("paid", "asked again"), says("slow", "late"), reader, careful];
  const second = await service({ agents, strategy: "all" }, { database: first.database });
  const { submissions } = await second.finished(half.id);
  expect(submissions.map(({ output }) => output)).toEqual(["first", "late"]);
  const after = await second.events(half.id, { after: before.at(-1).id });
  expect(after.filter(({ type }) => type !== "agent.asked")).toMatchObject([
    { type: "agent.submitted", submission: { agent: "slow" } },
    { type: "contest.finished" },
  ]);
  expect((await second.finished(upload.id)).answer).toBe("a.txt=kept");
  expect((await second.finished(orphan.id)).verdict.reasoning).toMatch(/"gone" is not registered/);
  await second.write(`/api/tasks/${asking.id}/confirm`, { id: question.id, approved: false });
  expect((await second.finished(asking.id)).answer).toBe("kept");
});

test("two servers on one database leave each other's tasks alone, and can follow, confirm and cancel them", async () => {
  const [here, there] = [held("a"), held("a")];
  const one = await service({ agents: [here.agent, careful] });
  const stuck = await one.submit({ agents: ["a"] });
  const asking = await one.submit({ input: "delete", agents: ["careful"] });
  const two = await service({ agents: [there.agent, careful] }, { database: one.database });
  const approve = async ({ type }) =>
    void (
      type === "confirmation.requested" && (await two.write(`/api/tasks/${asking.id}/confirm`, { approved: true }))
    );
  expect((await two.events(asking.id, { enough: approve })).at(-1).record.answer).toBe("deleted");
  await two.write(`/api/tasks/${stuck.id}/cancel`);
  expect((await two.finished(stuck.id)).status).toBe("cancelled");
  expect([here.inputs, there.inputs]).toEqual([["q"], []]);
});
