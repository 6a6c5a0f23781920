import type { Agent } from "agon-arena";
import { describe, expect, test } from "vitest";
import { asked, hangs, open, says } from "../support/arena.js";

const short = { input: "q", short: true };

test("the answer that most agents give wins, and the record says why", async () => {
  const agon = await open({ agents: [says("a", "1,000"), says("b", "7"), says("c", "$1000.00")], strategy: "all" });
  const record = await agon.run(short);
  expect(record).toMatchObject({ status: "completed", confidence: null, costUsd: 0 });
  expect(["a", "c"]).toContain(record.verdict.winner);
  expect(record.verdict.scores.b).toBeCloseTo(1 / 3);
  expect(record.verdict.reasoning).toMatch(/weight 2\.00.*against "7" with weight 1\.00 \(b\)/);
  expect(record.submissions[0].askedBecause).toMatch(/Drawn 1 of 3/);
  expect(await agon.task(record.id)).toEqual(record);
});

test("a fast wrong answer never beats a slow right one", async () => {
  const slow = (name: string): Agent => ({
    name,
    processTask: () => new Promise((resolve) => setTimeout(resolve, 5, { outcome: "success", output: "right" })),
  });
  const agon = await open({ agents: [says("fast", "wrong"), slow("slow"), slow("slower")] });
  for (let i = 0; i < 20; i++) expect((await agon.run(short)).answer).toBe("right");
});

describe("a bad agent loses alone", () => {
  const returning = (value: unknown) => ({ name: "bad", processTask: () => value }) as Agent;
  test.each([
    ["throws", { name: "bad", processTask: () => Promise.reject(new Error("boom")) }, "error", /boom/],
    ["throws a non-error", { name: "bad", processTask: () => Promise.reject(Object.create(null)) }, "error", /./],
    ["hangs", hangs("bad"), "timeout", /within 50 ms/],
    ["returns nothing", returning(undefined), "invalid_result", /Return an object/],
    ["returns a bare string", returning("42"), "invalid_result", /Return an object/],
    ["returns a number as output", returning({ outcome: "success", output: 42 }), "invalid_result", /"output"/],
    [
      "returns a negative cost",
      returning({ outcome: "success", output: "x", costUsd: -1 }),
      "invalid_result",
      /costUsd/,
    ],
    ["returns too much", returning({ outcome: "success", output: "x".repeat(1_000_001) }), "invalid_result", /1000000/],
    ["returns blanks", returning({ outcome: "success", output: " " }), "no_answer", /empty/],
    [
      "edits the task",
      { name: "bad", processTask: (task) => Object.assign(task, { input: "x" }) },
      "error",
      /read only/,
    ],
  ])("when it %s", async (_, bad, kind, reason) => {
    const agon = await open({ agents: [bad as Agent, says("good", (task) => task.input)], timeoutMs: 50 });
    const record = await agon.run(short);
    expect(record).toMatchObject({ status: "completed", answer: "q", verdict: { winner: "good" } });
    expect(record.submissions.find(({ agent }) => agent === "bad").result).toMatchObject({
      kind,
      reason: expect.stringMatching(reason),
    });
    expect((await agon.leaderboard()).agents.map(({ name }) => name)).toEqual(["good", "bad"]);
  });
});

test("an agent's signal aborts at its own deadline", async () => {
  let signal: AbortSignal;
  const agent: Agent = {
    name: "a",
    timeoutMs: 10,
    processTask: (_, context) => new Promise(() => (signal = context.signal)),
  };
  const record = await (await open({ agents: [agent] })).run(short);
  expect(record).toMatchObject({ status: "failed", answer: null, verdict: { winner: null } });
  expect(signal.aborted).toBe(true);
});

test("a cancelled task keeps what had arrived and moves no reputation", async () => {
  const agon = await open({ agents: [says("quick", "1"), hangs("stuck")] });
  const controller = new AbortController();
  agon.on("agent.submitted", () => controller.abort());
  const record = await agon.run(short, { signal: controller.signal });
  expect(record).toMatchObject({ status: "cancelled", answer: null });
  expect(record.submissions.map(({ result }) => result.outcome).sort()).toEqual(["failure", "success"]);
  expect((await agon.leaderboard()).agents).toEqual([]);
  await expect(agon.feedback(record.id, { answer: "1" })).rejects.toMatchObject({ code: "conflict" });
});

test("closing cancels a contest in progress", async () => {
  const agon = await open({ agents: [hangs("stuck")] });
  agon.on("agent.asked", () => void agon.close());
  expect((await agon.run(short)).status).toBe("cancelled");
  await expect(agon.run(short)).rejects.toThrow(/closed/);
});

test("agents are left out by domain, capability and health, with reasons", async () => {
  const able = { capabilities: ["sums"] };
  const agon = await open({
    strategy: "all",
    agents: [
      says("fit", "1", { ...able, domains: ["Math"], healthCheck: () => ({ healthy: true }) }),
      says("poet", "1", { ...able, domains: ["verse"] }),
      says("unable", "1"),
      says("ill", "1", { ...able, healthCheck: () => ({ healthy: false, reason: "no disk" }) }),
      says("broken", "1", { ...able, healthCheck: () => Promise.reject(new Error("boom")) }),
    ],
  });
  const record = await agon.run({ ...short, domain: "MATH", capabilities: ["sums"] });
  expect(asked(record)).toEqual(["fit"]);
  expect(record.routing.excluded.map(({ reason }) => reason).join("|")).toMatch(/verse.*\|.*sums.*\|.*no disk\|.*boom/);
  expect(asked(await agon.run(short)).sort()).toEqual(["fit", "poet", "unable"]);
  expect((await agon.run({ ...short, capabilities: ["flight"] })).status).toBe("failed");
});

test("a task that needs no action is completed without an answer", async () => {
  const agon = await open({ agents: [{ name: "a", processTask: () => ({ outcome: "no_action_needed" }) }] });
  expect(await agon.run({ input: "tidy up" })).toMatchObject({ status: "completed", answer: null });
});

test("a complete answer beats a partial one", async () => {
  const half: Agent = { name: "half", processTask: () => ({ outcome: "partial", output: "1" }) };
  const agon = await open({ agents: [half, says("whole", "2")] });
  for (let i = 0; i < 5; i++) expect((await agon.run(short)).answer).toBe("2");
});

test("free text that differs is undecided, and the best-reputed agent's answer is returned", async () => {
  const agon = await open({ agents: [says("a", "One essay."), says("b", "Another essay.")] });
  await agon.feedback((await agon.run({ input: "write" })).id, { winner: "b" });
  const record = await agon.run({ input: "write" });
  expect(record).toMatchObject({ status: "completed", answer: "Another essay.", verdict: { winner: null } });
  expect(record.verdict.reasoning).toMatch(/set a judge/);
});

test.each([
  ["throws", () => Promise.reject(new Error("boom"))],
  ["hangs", () => new Promise(() => {})],
  ["returns nonsense", () => "a"],
  ["names a stranger", () => ({ winner: "nobody", scores: {}, reasoning: "" })],
])("a judge that %s leaves the verdict undecided, and the answer is kept", async (_, evaluate) => {
  const agon = await open({ agents: [says("a", "1")], judge: { name: "bad", evaluate }, timeoutMs: 50 });
  const record = await agon.run(short);
  expect(record).toMatchObject({
    answer: "1",
    verdict: { winner: null, reasoning: expect.stringContaining('"bad" failed') },
  });
});

test("event handlers cannot break or change a contest", async () => {
  const agon = await open({
    agents: [{ name: "a", processTask: (_, { progress }) => progress("half") ?? { outcome: "success", output: "1" } }],
  });
  const seen: string[] = [];
  agon.on("*", ({ type }) => seen.push(type));
  agon.on("contest.started", () => Promise.reject(new Error("late")));
  agon.on("agent.asked", () => new Promise(() => {}));
  agon.on("agent.submitted", ({ submission }) => Object.assign(submission.result, { output: "forged" }));
  agon.on("warning", () => Promise.reject(new Error("again")));
  agon.on("contest.finished", () => seen.push("unsubscribed"))();
  expect((await agon.run(short)).answer).toBe("1");
  expect(seen.filter((type) => type !== "warning")).toEqual([
    "contest.started",
    "agent.asked",
    "agent.progress",
    "agent.submitted",
    "contest.finished",
  ]);
  expect(seen.filter((type) => type === "warning")).toHaveLength(2);
});

test("a task's id makes it safe to repeat", async () => {
  let calls = 0;
  const agon = await open({ agents: [says("a", () => String(++calls))] });
  const first = await agon.run({ ...short, id: "once" });
  expect(await agon.run({ ...short, id: "once" })).toEqual(first);
  await expect(agon.run({ input: "other", id: "once" })).rejects.toMatchObject({ code: "conflict" });
  expect(calls).toBe(1);
});

test.each([
  [{ input: " " }, "invalid_input", /"input": it is empty/],
  [{ input: "q", agent: "a" }, "invalid_input", /unknown key "agent".*agents/],
  [{ input: "q", strategy: "best" }, "invalid_input", /"strategy".*adaptive/],
  [{ input: "q", agents: ["z"] }, "unknown_agent", /Choose from: a/],
  [{ input: "q", judge: "vot" }, "unknown_judge", /one of: vote/],
  [{ input: "q", attachments: ["/no/such/file"] }, "invalid_file", /not a file/],
])("the bad request %j is refused with the next step", async (request, code, message) => {
  const agon = await open({ agents: [says("a", "1")] });
  await expect(agon.run(request)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});

test("a capability can be run outside any contest", async () => {
  const agon = await open({});
  expect(await agon.executeCapability("calculator", "units", "2 hours in minutes")).toBe("120");
  await expect(agon.executeCapability("calculator", "flight")).rejects.toThrow(/It has: arithmetic, units/);
});
