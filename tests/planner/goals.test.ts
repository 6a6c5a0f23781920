import { join } from "node:path";
import { type Agent, scriptedProvider } from "agon-arena";
import { expect, test } from "vitest";
import { asked, open, says, share } from "../support/arena.js";
import { folder } from "../support/files.js";
import { configured } from "../support/models.js";
import { DATABASES } from "../support/postgres.js";
import { BIG, field, heard, knows, meanCost, priced, send, warningsOf } from "./support.js";

const differs = (records) => share(records, (record) => record.answer !== BIG(record));

test("without labels, save gives the baseline's answers for less, and says why in a sentence", async () => {
  const agon = await open({ agents: field(), baseline: "big" });
  const records = await send(agon, 400);
  expect(meanCost(records)).toBeLessThan(0.7);
  expect(differs(records)).toBeLessThan(0.03);
  const late = records.slice(200);
  expect(late.map(({ routing }) => routing.stoppedBecause)).toContainEqual(
    expect.stringMatching(/^(mid and small|small and mid) agreed, and when they do, big agrees 9\d% of the time\.$/),
  );
  const pair = late.find((record) => heard(record).length === 2 && !heard(record).includes("big"));
  expect(pair.submissions.map(({ wave }) => wave)).toEqual([0, 0]);
  for (const record of records) {
    if (heard(record).includes("big")) expect(record.answeredBy).toBe("big");
    // That the baseline would agree is not the chance of being right.
    expect(record.confidence).toBeNull();
  }
});

test("each domain has its own plan, and where cheap agents do not pay the baseline answers alone", async () => {
  const agon = await open({ agents: field(({ domain }) => (domain === "easy" ? 0.97 : 0.1)), baseline: "big" });
  const [easy, hard] = [[], []];
  for (let from = 0; from < 400; from += 2) {
    easy.push(...(await send(agon, 1, { from, domain: "easy" })));
    hard.push(...(await send(agon, 1, { from: from + 1, domain: "hard" })));
  }
  expect(share(easy.slice(100), (record) => heard(record).includes("big"))).toBeLessThan(0.35);
  expect(share(hard.slice(100), (record) => heard(record).join() === "big")).toBeGreaterThan(0.9);
  expect((await agon.savings({ domain: "hard" })).notes).toContainEqual(expect.stringContaining("Nothing was saved"));
});

test("an agent that turns wrong is found out", async () => {
  let isBroken = false;
  const cheap = priced("cheap", 0.02, (task) => (isBroken ? "wrong" : BIG(task)));
  const agon = await open({ agents: [priced("big", 1, BIG), cheap], baseline: "big" });
  expect(share((await send(agon, 250)).slice(-50), ({ answeredBy }) => answeredBy === "cheap")).toBeGreaterThan(0.7);
  isBroken = true;
  expect(differs((await send(agon, 300, { from: 250 })).slice(-150))).toBeLessThanOrEqual(0.02);
});

const peers = () => [
  priced("big", 1, knows("big", 0.75)),
  ...["a", "b", "c"].map((name) => priced(name, 0.2, knows(name, 0.75))),
];

test("with labels, best beats the baseline within its spend, and a lower spend costs less", async () => {
  const runs = [];
  for (const spend of [0.4, 1]) {
    runs.push(await send(await open({ agents: peers(), baseline: "big", goal: "best", spend }), 400, { labels: true }));
  }
  const [low, usual] = runs;
  expect(share(usual, ({ answer }) => answer === "right")).toBeGreaterThan(0.83);
  expect(meanCost(usual)).toBeLessThan(1.05);
  expect(meanCost(low.slice(200))).toBeLessThan(0.5);
  expect(meanCost(low)).toBeLessThan(meanCost(usual));
});

test("without labels, best is not misled by cheap agents that share their mistakes", async () => {
  const alike = knows("alike", 0.6);
  const agents = [priced("big", 1, BIG), ...["a", "b", "c"].map((name) => priced(name, 0.05, alike))];
  const records = await send(await open({ agents, baseline: "big", goal: "best" }), 300);
  expect(share(records, ({ answer }) => answer === "right")).toBeGreaterThan(0.95);
});

test("with no prices, calls are the cost, so the baseline answers alone", async () => {
  const agon = await open({ agents: [says("big", BIG), says("other", BIG)], baseline: "big" });
  expect((await send(agon, 30)).slice(-10).map(heard)).toEqual(Array(10).fill(["big"]));
  expect((await agon.savings()).costRatio).toBeNull();
});

test("prices come from the price list first, and then from the ledger", async () => {
  const reply = (outputTokens: number) => ({ text: "FINAL ANSWER: 4", usage: { inputTokens: 100, outputTokens } });
  // By its list price the talker costs a tenth, but it writes a hundred times as much.
  const providers = [
    scriptedProvider([{ match: "", reply: reply(100) }], { name: "dear", price: { input: 10, output: 10 } }),
    scriptedProvider([{ match: "", reply: reply(20_000) }], { name: "talks", price: { input: 1, output: 1 } }),
  ];
  const agents = [
    { name: "big", model: "dear/m" },
    { name: "talker", model: "talks/m" },
  ];
  const records = await send(await configured({ agents, baseline: "big" }, { providers }), 40);
  expect(asked(records[0])).toEqual(["big", "talker"]);
  expect(records.slice(-10).map(asked)).toEqual(Array(10).fill(["big"]));
});

test("beside priced agents, one with no known price is left out, with a warning", async () => {
  const providers = [{ ...scriptedProvider([{ match: "", reply: "FINAL ANSWER: 4" }]), name: "p", price: undefined }];
  const agents = [
    { name: "big", model: "p/big", price: { input: 10, output: 10 } },
    { name: "small", model: "p/small", price: { input: 1, output: 1 } },
    { name: "odd", model: "p/odd" },
  ];
  const agon = await configured({ agents, baseline: "big" }, { providers });
  const warnings = warningsOf(agon);
  expect(new Set((await send(agon, 20)).flatMap(asked))).toEqual(new Set(["big", "small"]));
  expect(warnings).toEqual([expect.stringMatching(/"odd" is unknown, so it is left out of plans/)]);
});

test("a free baseline has nothing to save", async () => {
  const agon = await open({ agents: [priced("local", 0, "4"), priced("paid", 1, "4")], baseline: "local" });
  expect(new Set((await send(agon, 10)).flatMap(asked))).toEqual(new Set(["local"]));
  expect((await agon.savings()).notes).toEqual(["The baseline costs nothing, so there is nothing to save."]);
});

test("when the baseline is down, the best of the others answers and the record says so", async () => {
  let isDown = false;
  const big: Agent = priced("big", 1, () => {
    if (isDown) throw new Error("503");
    return "right";
  });
  const agents = [big, priced("poor", 0.1, knows("poor", 0.1)), priced("fair", 0.1, knows("fair", 0.7))];
  const agon = await open({ agents, baseline: "big", tolerance: 0.001 });
  await send(agon, 60);
  isDown = true;
  const records = await send(agon, 12, { from: 60 });
  expect(records.map(({ status }) => status)).toEqual(Array(12).fill("completed"));
  const rescued = records.filter(({ routing }) => routing.stoppedBecause.includes("is down"));
  expect(rescued.length).toBeGreaterThan(6);
  for (const { routing } of rescued) expect(routing.stoppedBecause).toBe("The baseline big is down, so fair answered.");
});

test("a strategy overrides the goal, and the baseline is only compared with", async () => {
  const agents = [priced("big", 1, "1"), priced("a", 0.1, "2"), priced("b", 0.1, "2")];
  const agon = await open({ agents, baseline: "big", strategy: "all" });
  expect((await send(agon, 5)).map(({ answer }) => answer)).toEqual(Array(5).fill("2"));
  expect(await agon.savings()).toMatchObject({ costRatio: expect.closeTo(1.2), differs: 1 });
});

test("under a cap on calls, the last one is kept for the baseline", async () => {
  const agon = await open({ agents: field(), baseline: "big" });
  await send(agon, 150);
  for (const record of await send(agon, 40, { from: 150, maxCalls: 1 })) expect(heard(record)).toHaveLength(1);
});

test.each(DATABASES)("in %s, a second process, a restart and a rebuild make the same plan", async (_, create) => {
  const options = { agents: field(), baseline: "big", database: await create() };
  const first = await open(options);
  await send(first, 60);
  const planOf = async (agon) => {
    // Cancelled at once, the task is planned and teaches nothing.
    const stop = new AbortController();
    const off = agon.on("contest.started", () => stop.abort());
    const { plan } = (await agon.run({ input: "next", short: true }, { signal: stop.signal })).routing;
    off();
    return { ...plan, audited: undefined, risk: undefined, savings: await agon.savings() };
  };
  const expected = await planOf(first);
  expect(expected.order.length).toBeGreaterThan(0);
  const second = await open({ ...options, seed: 2 });
  expect(await planOf(second)).toEqual(expected);
  await second.rebuildReputation();
  expect(await planOf(second)).toEqual(expected);
  await first.close();
  expect(await planOf(await open({ ...options, seed: 3 }))).toEqual(expected);
});

test("min_confidence abstains by what labels support, and waits for them", async () => {
  const agents = [
    priced(
      "big",
      1,
      knows("big", ({ domain }) => (domain === "hard" ? 0.3 : 0.99)),
    ),
  ];
  const agon = await open({ agents, baseline: "big", minConfidence: 0.7 });
  const warnings = warningsOf(agon);
  expect((await send(agon, 1, { domain: "hard" }))[0]).toMatchObject({ abstained: false, confidence: null });
  expect(warnings).toEqual([expect.stringContaining("min_confidence has no effect until 50 tasks have labels")]);
  const [hard, easy] = [[], []];
  for (let from = 0; from < 160; from += 2) {
    hard.push(...(await send(agon, 1, { from, domain: "hard", labels: true })));
    easy.push(...(await send(agon, 1, { from: from + 1, domain: "easy", labels: true })));
  }
  expect([hard.at(-1).abstained, easy.at(-1).abstained]).toEqual([true, false]);
  expect((await agon.task(hard.at(-1).id)).abstained).toBe(true);
});

test.each([
  ["baseline: huge", /agon\.yaml:4.*"huge" is not among the agents.*"baseline" to one of: big/s],
  ["baseline: next", /"next" is a shadow agent/],
  ["goal: best", /"goal: best" needs a baseline\. Set "baseline"/],
  ["domains: { sums: { baseline: huge } }", /"huge" is not among the agents/],
  ["baseline: big\ngoal: cheap", /goal.*save.*best/s],
  ["baseline: big\ntolerance: 2", /tolerance.*1/s],
  ["baseline: big\ntolerance: -0.1", /tolerance.*0/s],
  ["baseline: big\nspend: 0", /spend.*0/s],
])("the config %j is refused with the key and the fix", async (lines, message) => {
  const agents = "agents:\n- { name: big, command: cat }\n- { name: next, command: cat, shadow: 0.1 }\n";
  const config = join(folder({ "agon.yaml": agents + lines }), "agon.yaml");
  await expect(open({ config, env: {} })).rejects.toThrow(message);
});
