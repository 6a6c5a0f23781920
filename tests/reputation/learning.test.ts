import { join } from "node:path";
import { type Agent, seededRandom } from "agon-arena";
import { expect, test } from "vitest";
import { asked, open, play, says, share, skilled } from "../support/arena.js";
import { folder } from "../support/files.js";

const field = (count: number, accuracy: number) =>
  Array.from({ length: count }, (_, i) => skilled(`old ${i}`, accuracy));
const leader = async (agon, domain?: string) => (await agon.leaderboard({ domain })).agents[0].name;

test("a strong newcomer reaches the top of a field with a settled champion", async () => {
  const database = join(folder(), "agon.db");
  const old = [skilled("champion", 0.8), ...field(10, 0.4)];
  await play(await open({ database, agents: old }), 400);
  const agon = await open({ database, agents: [...old, skilled("newcomer", 0.98)] });
  const late = (await play(agon, 300)).slice(-50);
  expect(share(late, (record) => asked(record)[0] === "newcomer")).toBeGreaterThan(0.8);
  expect(await leader(agon)).toBe("newcomer");
});

test("a champion that decays falls", async () => {
  let accuracy = 0.99;
  const agon = await open({ agents: [skilled("champion", () => accuracy), ...field(3, 0.7)] });
  await play(agon, 500);
  accuracy = 0.1;
  const late = (await play(agon, 200)).slice(-100);
  expect(share(late, ({ answer }) => answer === "right")).toBeGreaterThan(0.7);
});

test("agents that copy each other end up sharing one vote", async () => {
  const mistaken = ({ id }) => (seededRandom(1, id)() < 0.55 ? "right" : "shared mistake");
  const copies = ["c1", "c2", "c3", "c4"].map((name) => says(name, ({ input }) => mistaken({ id: input })));
  const agon = await open({ agents: [...copies, skilled("x", 0.85), skilled("y", 0.85)], strategy: "all" });
  const late = (await play(agon, 400)).slice(-200);
  // With a vote each, the copies would decide every task, and 55% would be right.
  expect(share(late, ({ answer }) => answer === "right")).toBeGreaterThan(0.85);
});

test("each domain has its own best agent", async () => {
  const expert = (name: string) => says(name, ({ domain }) => (domain === name ? "right" : "wrong"));
  const agon = await open({ agents: [expert("law"), expert("art")] });
  for (let i = 0; i < 30; i++) for (const domain of ["law", "art"]) await play(agon, 1, { domain });
  for (const domain of ["law", "art"]) {
    expect(await leader(agon, domain)).toBe(domain);
    expect((await play(agon, 1, { domain }))[0].answer).toBe("right");
  }
});

test("without labels, agreement still finds the better agents", async () => {
  const agon = await open({ agents: [...field(9, 0.3), ...["x", "y", "z"].map((name) => skilled(name, 0.9))] });
  const late = (await play(agon, 400, { labels: false })).slice(-100);
  expect(share(late, (record) => asked(record)[0].length === 1)).toBeGreaterThan(0.9);
});

test("an outage or a pass costs no reputation, and a crash does", async () => {
  const returns = (name: string, result): Agent => ({ name, processTask: () => result });
  const agents = [
    says("up", "right"),
    returns("down", { outcome: "failure", kind: "provider" }),
    returns("passing", { outcome: "skipped" }),
    returns("crashing", { outcome: "failure" }),
  ];
  const agon = await open({ agents, strategy: "all" });
  await play(agon, 10);
  expect((await agon.leaderboard()).agents).toMatchObject([
    { name: "up", accuracy: 1 },
    { name: "crashing", accuracy: 0, failures: 10 },
  ]);
});

test("feedback counts however late it comes", async () => {
  const agon = await open({
    agents: [says("lone", "right"), says("m1", "wrong"), says("m2", "wrong")],
    strategy: "all",
  });
  const records = await play(agon, 40, { labels: false });
  expect(records.at(-1).answer).toBe("wrong");
  for (const { id } of records) await agon.feedback(id, { answer: "right" });
  expect(await leader(agon)).toBe("lone");
  expect((await play(agon, 1))[0].answer).toBe("right");
});

test("the same label twice counts once, and a corrected one replaces the first", async () => {
  const after = async (...labels) => {
    const agon = await open({ agents: [says("a", "1"), says("b", "2")] });
    const { id } = await agon.run({ input: "q", short: true });
    for (const label of labels) await agon.feedback(id, label);
    const board = (await agon.leaderboard()).agents.map(({ durationMs: _, ...standing }) => standing);
    return [board, (await agon.run({ input: "q", short: true })).submissions.map(({ askedBecause }) => askedBecause)];
  };
  const once = await after({ answer: "2" });
  expect(await after({ answer: "2" }, { answer: "2" }, { winner: "b" })).toEqual(once);
  expect(await after({ answer: "1" }, { answer: "3" }, { answer: "2" })).toEqual(once);
  expect(await after({ answer: "1" })).not.toEqual(once);
});

test.each([
  [{}, /exactly one/],
  [{ answer: "1", winner: "a" }, /exactly one/],
  [{ winner: "z" }, /was not asked/],
  [{ grades: { z: true } }, /was not asked/],
])("the bad feedback %j is refused", async (feedback, message) => {
  const agon = await open({ agents: [says("a", "1")] });
  await expect(agon.feedback((await agon.run({ input: "q" })).id, feedback)).rejects.toThrow(message);
});

test("a changed definition discounts the record without erasing it", async () => {
  const database = join(folder(), "agon.db");
  const arena = (version: string) =>
    open({ database, agents: [says("a", "right", { version }), says("b", "wrong")], strategy: "all" });
  const skill = async (agon) => {
    const [record] = await play(agon, 1, { labels: false });
    return /skill (\S+) ± ([\d.]+)/
      .exec(record.submissions.find(({ agent }) => agent === "a").askedBecause)
      .slice(1)
      .map(Number);
  };
  await play(await arena("1"), 100);
  const [mean, doubt] = await skill(await arena("1"));
  const [newMean, newDoubt] = await skill(await arena("2"));
  expect(newMean).toBeCloseTo(mean / 2, 1);
  expect(newDoubt).toBeGreaterThan(1.5 * doubt);
});

test("an independent judge teaches the arena, until labels show that it guesses", async () => {
  const prefers = (output: string) => ({
    name: "judge",
    evaluate: (_, submissions) => ({
      winner: submissions.find(({ result }) => result.output === output).agent,
      scores: {},
      reasoning: "",
    }),
  });
  const agents = [says("good", "right"), says("bad", "wrong")];
  const first = async (agon) => asked((await play(agon, 1, { labels: false }))[0])[0];

  const taught = await open({ agents, judge: prefers("right"), strategy: "all" });
  await play(taught, 30, { labels: false });
  expect(await first(taught)).toBe("good");

  const misled = await open({ agents, judge: prefers("wrong"), strategy: "all" });
  await play(misled, 10);
  await play(misled, 200, { labels: false });
  expect(await first(misled)).toBe("good");
});

test("confidence is null for 50 labels, and then tracks how often the verdict is right", async () => {
  const agon = await open({ agents: field(3, 0.6) });
  const records = await play(agon, 600);
  expect(records.findIndex(({ confidence }) => confidence !== null)).toBe(50);
  const late = records.slice(200);
  const stated = late.reduce((sum, { confidence }) => sum + confidence, 0) / late.length;
  expect(Math.abs(stated - share(late, ({ answer }) => answer === "right"))).toBeLessThan(0.04);
  const right = (sure: boolean) =>
    share(
      late.filter(({ confidence }) => confidence > stated === sure),
      ({ answer }) => answer === "right",
    );
  expect(right(true) - right(false)).toBeGreaterThan(0.3);
});
