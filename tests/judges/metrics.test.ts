import { expect, test } from "vitest";
import { open } from "../support/arena.js";
import { model, verdict } from "../support/judges.js";

const agent = (name: string, output: string, durationMs: number, costUsd: number | null, outcome = "success") => ({
  name,
  processTask: () => ({ outcome, output, durationMs, costUsd }),
});
const field = [
  agent("wrong", "7", 1, 0),
  agent("failing", "", 0, 0, "failure"),
  agent("partial", "42", 1, 0, "partial"),
  agent("quick", "42", 100, 0.5),
  agent("cheap", "42", 900, 0.1),
  agent("unpriced", "42", 500, null),
];
const run = async (agents, settings, short = true) => {
  const agon = await open({ agents, strategy: "all", judge: { type: "metrics", ...settings } });
  return { agon, ...(await agon.run({ input: "q", short })).verdict };
};

test.each([
  [{ latency: 1 }, "quick"],
  [{ cost: 1 }, "cheap"],
  [{ quality: 1, latency: 1, cost: 3 }, "cheap"],
])("with the weights %j, speed and price separate only the acceptable answers", async (weights, winner) => {
  expect(await run(field, { weights })).toMatchObject({ winner, scores: { wrong: 0, failing: 0, partial: 0 } });
});

test("where nothing shows an answer to be acceptable, being fast does not win", async () => {
  const essays = [agent("fast", "Junk.", 1, 0), agent("slow", "An essay.", 900, 1)];
  expect((await run(essays, {}, false)).winner).toBeNull();
  expect((await run(essays, { quality: { type: "llm", provider: model(verdict("A")) } }, false)).winner).toBeNull();
  expect((await run(essays, { quality: { type: "llm", provider: model(verdict("tie")) } }, false)).winner).toBe("fast");
});

test("an acceptable answer that is slower loses no reputation", async () => {
  const agents = [agent("fast", "ok 1", 1, 0), agent("slow", "ok 2", 900, 0), agent("bad", "no", 0, 0)];
  const { agon, winner } = await run(agents, { quality: { type: "checks", checks: [{ contains: "ok" }] } });
  expect(winner).toBe("fast");
  expect(await agon.headToHead()).toMatchObject({
    agents: ["fast", "slow", "bad"],
    wins: [
      [0, 0, 1],
      [0, 0, 1],
      [0, 0, 0],
    ],
  });
});

test("graded quality is traded against speed, down to the least that is acceptable", async () => {
  const quality = { evaluate: () => ({ winner: "best", scores: { best: 10, near: 9.5, far: 6 }, reasoning: "" }) };
  const agents = [agent("best", "1", 900, 0), agent("near", "2", 300, 0), agent("far", "3", 1, 0)];
  expect((await run(agents, { quality })).winner).toBe("near");
  expect((await run(agents, { quality, weights: { quality: 1, latency: 0.01 } })).winner).toBe("best");
  expect((await run(agents, { quality, minQuality: 0.5, weights: { latency: 1 } })).winner).toBe("far");
});
