import type { Agent } from "agon-arena";
import { expect, test } from "vitest";
import { asked, open, play, says, share, skilled } from "../support/arena.js";

const many = (count: number, make: (name: string) => Agent) =>
  Array.from({ length: count }, (_, i) => make(`agent ${i}`));
const passes = (name: string): Agent => ({ name, processTask: () => ({ outcome: "skipped" }) });

test("two equal agents are both asked, every time", async () => {
  const agon = await open({ agents: [says("a", "right"), says("b", "right")] });
  expect(share(await play(agon, 200), (record) => asked(record).length === 2)).toBe(1);
});

test("a tie locks nobody out", async () => {
  const agon = await open({ agents: many(4, (name) => says(name, `opinion of ${name}`)) });
  const records = await play(agon, 200, { labels: false });
  for (const { name } of agon.agents)
    expect(share(records, ({ verdict }) => verdict.winner === name)).toBeGreaterThan(0.15);
  expect((await agon.leaderboard()).agents.map(({ rating }) => rating)).toEqual([1000, 1000, 1000, 1000]);
});

test("agents that must be heard anyway are asked as one wave, and agreement ends the vote", async () => {
  const agon = await open({ agents: many(12, (name) => says(name, "right")) });
  const [record] = await play(agon, 1);
  expect(record.submissions.map(({ wave }) => wave)).toEqual([0, 0, 0]);
  expect(record.routing.stoppedBecause).toMatch(/lead of 3\.00/);
});

test("a proven champion answers alone, unless the stop factor asks for more", async () => {
  const agon = await open({ agents: [skilled("best", 0.98), skilled("b", 0.5), skilled("c", 0.5)] });
  await play(agon, 200);
  expect(share(await play(agon, 50), (record) => asked(record).join() === "best")).toBeGreaterThan(0.9);
  expect(share(await play(agon, 20, { stopFactor: 20 }), (record) => asked(record).length > 1)).toBe(1);
});

test.each(["adaptive", "all", "top", "champion"])("%s keeps to the cap on calls", async (strategy) => {
  const agon = await open({ agents: many(6, passes) });
  const [record] = await play(agon, 1, { strategy, maxCalls: 2 });
  expect(asked(record)).toHaveLength(2);
  expect(record.routing.stoppedBecause).toMatch(/cap of 2/);
});

test.each(["adaptive", "top", "champion"])("under %s, an agent that passes gives up its seat", async (strategy) => {
  const agon = await open({ agents: [...many(12, passes), says("able", "right")] });
  for (const short of [true, false])
    expect(share(await play(agon, 10, { strategy, short }), (r) => r.answer === "right")).toBe(1);
});

test("all asks everyone, and top asks the best few", async () => {
  const agon = await open({
    agents: [skilled("x", 0.95), skilled("y", 0.95), ...many(8, (name) => skilled(name, 0.2))],
  });
  expect(asked((await play(agon, 60, { strategy: "all" }))[0])).toHaveLength(10);
  expect(asked((await play(agon, 1, { strategy: "top" }))[0])).toHaveLength(3);
  expect(asked((await play(agon, 1, { strategy: "top", fieldSize: 2 }))[0]).sort()).toEqual(["x", "y"]);
});

test("free text goes to the top three, and to fewer once one clearly leads", async () => {
  const agon = await open({ agents: [says("best", "right"), ...many(4, (name) => says(name, `essay by ${name}`))] });
  const counts = (await play(agon, 150, { short: false })).map((record) => asked(record).length);
  expect([counts[0], counts.at(-1)]).toEqual([3, 1]);
});

test("a champion holds its domain, is challenged now and then, and its fall is announced", async () => {
  let holderSkill = 1;
  const agon = await open({
    agents: [skilled("holder", () => holderSkill), skilled("rival", 0.7)],
    strategy: "champion",
  });
  const successions = [];
  agon.on("champion.changed", (event) => successions.push(event));
  await play(agon, 100, { domain: "math" });
  const reign = await play(agon, 100, { domain: "math" });
  expect(share(reign, (record) => asked(record)[0] === "holder")).toBe(1);
  expect(share(reign, (record) => asked(record).length === 2)).toBeCloseTo(0.2, 0.7);

  holderSkill = 0;
  await play(agon, 150, { domain: "math" });
  expect(successions.at(-1)).toMatchObject({ domain: "math", champion: "rival", previous: "holder" });
});
