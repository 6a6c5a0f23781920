import { setImmediate as tick } from "node:timers/promises";
import { createChatAgent, scriptedProvider } from "agon-arena";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { asked, open, play, share } from "../support/arena.js";
import { folder, jsonl } from "../support/files.js";
import { chatText, configured, modelServer, oneModel, usage } from "../support/models.js";

const PRICE = { input: 1, output: 10 };

/** Writes `tokens` tokens, or as many as its cap allows. */
function writer(tokens: () => number, price = PRICE) {
  const bill = { usd: 0, calls: 0 };
  const complete = async ({ maxTokens = Number.POSITIVE_INFINITY }) => {
    await tick();
    const wanted = tokens();
    const outputTokens = Math.min(wanted, maxTokens);
    bill.calls += 1;
    bill.usd += (10 * price.input + outputTokens * price.output) / 1e6;
    return {
      text: "right",
      stopReason: wanted > maxTokens ? "truncated" : "answered",
      usage: { inputTokens: 10, outputTokens },
    };
  };
  return { bill, provider: { name: "paid", price, complete } };
}

describe("prices", () => {
  test.each([
    ["the price list", "openai", "gpt-4o", {}, 0.0125],
    ["the provider's price", "openai", "m", { provider: { price: PRICE } }, 0.011],
    [
      "the model's price before the provider's",
      "openai",
      "m",
      { provider: { price: PRICE, models: { m: { price: { input: 2, output: 2 } } } } },
      0.004,
    ],
    ["the agent's price", "openai", "m", { agent: { price: PRICE } }, 0.011],
    ["a local server", "vllm", "gpt-4o", {}, 0],
    ["a server marked as local", "openai", "gpt-4o", { provider: { local: true } }, 0],
    ["nowhere", "openai", "m", {}, null],
  ])("come from %s", async (_, type, model, settings, costUsd) => {
    const { agon } = await oneModel(type, [chatText("hi", usage(1000, 1000))], {
      ...settings,
      agent: { model: `p/${model}`, ...settings.agent },
    });
    expect((await agon.run({ input: "q" })).costUsd).toEqual(costUsd && expect.closeTo(costUsd, 10));
  });

  test("every call is in the ledger, the judge's too", async () => {
    const { provider } = writer(() => 100);
    const judge = {
      name: "umpire",
      async evaluate(_, [first], { models }) {
        await models.complete({ provider, model: "big", messages: [{ role: "user", content: "Who won?" }] });
        return { winner: first.agent, scores: {}, reasoning: "" };
      },
    };
    const agon = await open({ agents: [createChatAgent({ name: "a", provider })], judge });
    const [record] = await play(agon, 2);
    expect([record.submissions[0].costUsd, record.costUsd]).toEqual([
      expect.closeTo(0.00101, 10),
      expect.closeTo(0.00202, 10),
    ]);
    const totals = {
      calls: 2,
      inputTokens: 20,
      outputTokens: 200,
      costUsd: expect.closeTo(0.00202, 10),
      latencyMs: expect.any(Number),
    };
    expect(await agon.ledger()).toMatchObject([
      { caller: "a", purpose: "answer", model: "paid/default", ...totals },
      { caller: "judge:umpire", purpose: "judge", model: "paid/big", ...totals },
    ]);
  });
});

describe("budgets", () => {
  test("hold for tasks and runs, however many calls run at once", async () => {
    const usd = (max: number) => fc.integer({ min: 0, max }).map((n) => n / 1000);
    const property = fc.asyncProperty(
      usd(400),
      usd(60),
      fc.array(fc.nat(3000), { minLength: 1 }),
      fc.constantFrom(undefined, 500),
      async (runUsd, budgetUsd, sizes, maxTokens) => {
        let next = 0;
        const { bill, provider } = writer(() => sizes[next++ % sizes.length]);
        const agents = [..."abcd"].map((name) => createChatAgent({ name, provider, maxTokens }));
        const agon = await open({ agents, strategy: "all", budgetUsd });
        const run = agon.openRun({ id: "run", budgetUsd: runUsd });
        for (const ended of await Promise.allSettled(Array.from({ length: 8 }, () => run.run({ input: "q" })))) {
          if (ended.status === "fulfilled") expect(ended.value.costUsd).toBeLessThanOrEqual(budgetUsd + 1e-12);
          else expect(ended.reason.code).toBe("budget_spent");
        }
        expect(bill.usd).toBeLessThanOrEqual(runUsd + 1e-12);
        expect((await run.ledger()).reduce((sum, line) => sum + line.costUsd, 0)).toBeCloseTo(bill.usd, 10);
        await agon.close();
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test("are used up, not just set aside, and running out is no agent's loss", async () => {
    const { provider } = writer(() => 1000);
    const agon = await open({
      agents: [..."abcde"].map((name) => createChatAgent({ name, provider })),
      strategy: "all",
    });
    const { submissions, answer } = await agon.run({ input: "q", budgetUsd: 0.035 });
    expect(submissions.map(({ result }) => result.kind ?? result.outcome).sort()).toEqual([
      "budget",
      "budget",
      "success",
      "success",
      "success",
    ]);
    expect(answer).toBe("right");
    expect((await agon.leaderboard()).agents.map(({ failures }) => failures)).toEqual([0, 0, 0]);
  });

  test("stop an eval, and say so", async () => {
    const { bill, provider } = writer(() => 1000);
    const agon = await open({ agents: [createChatAgent({ provider })] });
    const dir = folder({
      "metadata.jsonl": jsonl(
        Array.from({ length: 20 }, (_, n) => ({ task_id: `t${n}`, Question: "q", "Final answer": "right" })),
      ),
    });
    await expect(agon.eval({ dir, out: false, runBudgetUsd: 0.055 })).rejects.toThrow("run's budget of $0.055");
    expect(bill.calls).toBe(5);
  });

  test("over an unknown price are refused before any call", async () => {
    const { url, bodies } = await modelServer(chatText("hi"));
    const providers = { free: { type: "vllm", base_url: url }, lab: { type: "openai", base_url: url } };
    const agon = await configured({ providers, agents: [{ name: "a", model: "free/m", fallback: ["lab/m"] }] });
    await expect(agon.run({ input: "q", budgetUsd: 1 })).rejects.toMatchObject({
      code: "unknown_price",
      message: expect.stringContaining("lab/m"),
    });
    expect(bodies).toEqual([]);
  });

  test("of nothing still allow what is free", async () => {
    const { ask } = await oneModel("vllm", [chatText("hi")]);
    expect(await ask({ budgetUsd: 0 })).toMatchObject({ output: "hi" });
  });
});

describe("of two equally good agents", () => {
  const pair = (details: (factor: number) => object) =>
    Object.entries({ dear: 10, cheap: 1 }).map(([name, factor]) => ({
      name,
      processTask: () => ({ outcome: "success", output: "right", ...details(factor) }),
    }));
  const cheapFirst = async (options) =>
    share((await play(await open(options), 150)).slice(50), (record) => asked(record)[0] === "cheap");
  const priced = pair((factor) => ({ costUsd: factor / 1000 }));

  test("the cheaper ends up asked first, unless price is given no weight", async () => {
    expect(await cheapFirst({ agents: priced })).toBeGreaterThan(0.85);
    expect(await cheapFirst({ agents: priced, costWeight: 0, strategy: "all" })).toBeLessThan(0.7);
  });

  test("the quicker does, if time is given weight", async () => {
    expect(
      await cheapFirst({ agents: pair((factor) => ({ durationMs: factor * 100 })), latencyWeight: 0.3 }),
    ).toBeGreaterThan(0.9);
  });
});

test("the cache makes a rerun free, and keeps agents and salts apart", async () => {
  const provider = scriptedProvider(["1", "2", "3", "4"], { price: PRICE });
  const agon = await open({
    agents: ["a", "b"].map((name) => createChatAgent({ name, provider })),
    strategy: "all",
    cache: true,
  });
  const outputs = ({ submissions }) =>
    Object.fromEntries(submissions.map(({ agent, result }) => [agent, result.output]));
  const [first, again] = [await agon.run({ input: "q" }), await agon.run({ input: "q" })];
  expect(Object.values(outputs(first)).sort()).toEqual(["1", "2"]);
  expect(outputs(again)).toEqual(outputs(first));
  expect([first.costUsd > 0, again.costUsd, provider.calls.length]).toEqual([true, 0, 2]);
  expect(Object.values(outputs(await agon.openRun({ id: "r", cacheSalt: "2" }).run({ input: "q" }))).sort()).toEqual([
    "3",
    "4",
  ]);
});

test("tokens can be estimated before sending", async () => {
  const agon = await open({ agents: [] });
  const messages = [{ role: "user", content: "The quick brown fox jumps over the lazy dog. ".repeat(100) }] as const;
  const estimate = await agon.withModels("me", async (models) => models.estimateTokens({ messages }));
  expect(estimate).toBeGreaterThan(900);
  expect(estimate).toBeLessThan(1400);
});
