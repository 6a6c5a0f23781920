import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createChatAgent, ProviderError, scriptedProvider } from "agon-arena";
import { describe, expect, test } from "vitest";
import { open, says } from "../support/arena.js";
import { cli } from "../support/cli.js";
import { folder, jsonl } from "../support/files.js";
import { chatText, modelServer, oneModel, refuse } from "../support/models.js";

const DOWN = refuse(500, { message: "boom" });

describe("retries", () => {
  test.each([408, 409, 429, 500, 503])("a %i is tried four times, by one layer only", async (status) => {
    const { ask, bodies } = await oneModel("openai", [refuse(status, { message: "later" })]);
    expect(await ask()).toMatchObject({
      kind: "provider",
      fault: "outage",
      reason: expect.stringMatching(/later.*4 times/),
    });
    expect(bodies).toHaveLength(4);
  });

  test.each([{ "retry-after-ms": "5" }, { "retry-after": "0" }, { "retry-after": new Date(0).toUTCString() }])(
    "%j replaces the backoff",
    async (headers) => {
      const provider = { retry_delay_ms: 3_600_000, max_retry_wait_ms: 3_600_000 };
      const { ask } = await oneModel(
        "openai",
        [refuse(429, { message: "You exceeded your quota of requests" }, headers), chatText("hi")],
        { provider },
      );
      expect(await ask()).toMatchObject({ output: "hi" });
    },
  );

  test.each([
    [{ "retry-after": "86400" }, {}, /max_retry_wait_ms/],
    [{ "retry-after": new Date(Date.now() + 86_400_000).toUTCString() }, {}, /max_retry_wait_ms/],
    [{ "retry-after": "50" }, { timeoutMs: 20_000 }, /the deadline/],
  ])("a wait of %j that cannot be afforded fails at once", async (headers, request, reason) => {
    const { ask, bodies } = await oneModel("openai", [refuse(429, { message: "slow down" }, headers)]);
    expect(await ask(request)).toMatchObject({ kind: "provider", reason: expect.stringMatching(reason) });
    expect(bodies).toHaveLength(1);
  });

  test("cancelling ends a wait", async () => {
    const { agon } = await oneModel("openai", [refuse(429, "wait", { "retry-after": "200" })], {
      provider: { max_retry_wait_ms: 300_000 },
    });
    const stop = new AbortController();
    agon.on("model.called", () => setImmediate(() => stop.abort()));
    expect((await agon.run({ input: "q" }, { signal: stop.signal })).status).toBe("cancelled");
  });

  test("cancelling closes the connection, and the call is in the ledger", async () => {
    const stop = new AbortController();
    let closed: Promise<unknown>;
    const { agon } = await oneModel("openai", [
      (_, response) => {
        closed = once(response, "close");
        stop.abort();
        return undefined;
      },
    ]);
    const { id } = await agon.run({ input: "q" }, { signal: stop.signal });
    await closed;
    expect((await agon.work(id)).calls).toMatchObject([{ status: "aborted" }]);
  });

  test("a server that is not running is named", async () => {
    const { ask, stop, url } = await oneModel("openai", [DOWN]);
    await stop();
    expect((await ask()).reason).toContain(`nothing answers at ${url}`);
  });
});

test("a rate limit spaces requests out", async () => {
  const { call, bodies } = await oneModel("openai", [chatText("hi")], { provider: { requests_per_minute: 1 } });
  await call();
  await expect(call({}, { signal: AbortSignal.timeout(200) })).rejects.toMatchObject({ code: "cancelled" });
  expect(bodies).toHaveLength(1);
});

test("a model that keeps failing is left alone, then tried again, and its neighbours are not", async () => {
  let mended = false;
  const provider = { breaker_failures: 2, breaker_pause_ms: 1500 };
  const { call, bodies } = await oneModel(
    "openai",
    [({ model }) => (model === "m" && !mended ? DOWN : chatText("hi"))],
    { provider },
  );
  await expect(call()).rejects.toThrow("boom");
  await expect(call()).rejects.toThrow("left alone");
  expect(bodies).toHaveLength(2);
  expect((await call({ model: "p/other" })).text).toBe("hi");
  mended = true;
  await expect.poll(() => call().then(({ text }) => text, String), { timeout: 20_000 }).toBe("hi");
});

test("a fallback chain records the model that really answered", async () => {
  const { agon } = await oneModel("openai", [({ model }) => (model === "third" ? chatText("hi") : DOWN)], {
    provider: { max_retries: 0 },
    agent: { fallback: "p/second, p/third" },
  });
  const { id } = await agon.run({ input: "q" });
  expect((await agon.task(id)).submissions[0]).toMatchObject({ models: ["p/third"], result: { output: "hi" } });
  expect((await agon.work(id)).calls.map(({ model, status, insteadOf }) => [model, status, insteadOf])).toEqual([
    ["p/m", "failed", undefined],
    ["p/second", "failed", "p/m"],
    ["p/third", "answered", "p/m"],
  ]);
});

describe("an outage costs no reputation", () => {
  const call = (provider) => ({ provider, model: "m", messages: [{ role: "user", content: "q" }] });
  const down = () => scriptedProvider([new Error("overloaded")]);
  test.each([
    ["of a chat agent", () => createChatAgent({ name: "a", provider: down() })],
    [
      "when the provider is silent until the deadline",
      () => createChatAgent({ name: "a", timeoutMs: 50, provider: { complete: () => new Promise(() => {}) } }),
    ],
    [
      "of a plugin that lets the error through",
      () => ({ name: "a", processTask: (_, { models }) => models.complete(call(down())) }),
    ],
    [
      "of a plugin that reports it as its own",
      () => ({
        name: "a",
        processTask: (_, { models }) => models.complete(call(down())).catch(() => ({ outcome: "failure" })),
      }),
    ],
  ])("%s", async (_, agent) => {
    const agon = await open({ agents: [agent(), says("b", "42")], strategy: "all" });
    const record = await agon.run({ input: "q", short: true });
    await agon.feedback(record.id, { answer: "42" });
    expect(record.submissions.find(({ agent }) => agent === "a").result).toMatchObject({ kind: "provider" });
    expect((await agon.leaderboard()).agents.map(({ name }) => name)).toEqual(["b"]);
  });

  test("but a model that is still writing at the deadline is too slow", async () => {
    const complete = (_, { onText, signal }) =>
      new Promise(() => {
        const timer = setInterval(onText, 1, "word ");
        signal.addEventListener("abort", () => clearInterval(timer));
      });
    const agon = await open({ agents: [createChatAgent({ provider: { complete } })], timeoutMs: 600 });
    expect((await agon.run({ input: "q" })).submissions[0].result).toMatchObject({ kind: "timeout" });
  });
});

describe("a bad key or a spent quota", () => {
  test.each([
    [refuse(429, { code: "insufficient_quota", message: "x" }), "quota"],
    [refuse(429, { type: "insufficient_quota", message: "x" }), "quota"],
    [refuse(401, { code: "invalid_api_key", message: "x" }), "auth"],
  ])("stops every call to that provider at once, and warns (%#)", async (reply, fault) => {
    const { agon, ask, call, bodies } = await oneModel("openai", [reply]);
    const warnings = [];
    agon.on("warning", ({ message }) => warnings.push(message));
    expect(await ask()).toMatchObject({ kind: "provider", fault });
    expect(await ask()).toMatchObject({ kind: "provider", fault });
    expect(warnings).toHaveLength(1);
    await expect(call({ model: "p/other" })).rejects.toBeInstanceOf(ProviderError);
    expect(bodies).toHaveLength(1);
  });

  test("halts an eval, and the key from .env is nowhere to be found afterwards", async () => {
    const key = "sk-do-not-print-me";
    const { url, requests } = await modelServer((_, __, { headers }) =>
      refuse(401, { message: `Incorrect: ${headers.authorization}` }),
    );
    const cwd = folder({
      ".env": Buffer.from(`\ufeff# keys\r\nnot a setting\r\n export LAB_KEY = "${key}"\r\n`, "utf16le"),
      "agon.yaml": `providers: { lab: { type: openai, base_url: "${url}", api_key_env: LAB_KEY } }\nagents: [{ name: a, model: lab/m }]`,
      "set/metadata.jsonl": jsonl([1, 2, 3].map((n) => ({ task_id: `t${n}`, Question: "q", "Final answer": "1" }))),
    });
    const { status, stdout, stderr } = await cli(cwd, "eval", "set", "--concurrency", "1");
    expect([status, requests.length, requests[0].headers.authorization]).toEqual([1, 1, `Bearer ${key}`]);
    expect(stderr).toMatch(/key was refused.*Check LAB_KEY/);
    const files = readdirSync(join(cwd, ".agon"), { recursive: true, withFileTypes: true }).filter((file) =>
      file.isFile(),
    );
    const stored = files.map((file) => readFileSync(join(file.parentPath, file.name), "latin1")).join();
    expect(stored).toContain("Incorrect");
    expect(stdout + stderr + stored).not.toContain(key);
  });

  test("halts an eval when it is the judge's, and the task is judged once the key works", async () => {
    let works = false;
    const verdict = chatText('{"reasoning": "Alike.", "winner": "tie"}');
    const { url, bodies } = await modelServer(({ model }) =>
      model !== "judge" ? chatText(`FINAL ANSWER: ${model}`) : works ? verdict : refuse(401, { message: "No" }),
    );
    const cwd = folder({
      "agon.yaml": JSON.stringify({
        providers: { lab: { type: "openai", base_url: url }, court: { type: "openai", base_url: url } },
        agents: ["a", "b"].map((name) => ({ name, model: `lab/${name}` })),
        judge: { type: "llm", model: "court/judge" },
      }),
      "set/metadata.jsonl": jsonl([1, 2, 3].map((n) => ({ task_id: `t${n}`, Question: "q", "Final answer": "a" }))),
    });
    const run = (...more) => cli(cwd, "eval", "set", "--concurrency", "1", "--feedback", "0", "--out", "out", ...more);
    const { status, stderr } = await run();
    expect([status, stderr]).toEqual([1, expect.stringMatching(/key was refused.*stopped after 1 of 3/s)]);
    works = true;
    bodies.length = 0;
    expect((await run("--resume")).status).toBe(0);
    const asked = (name) => bodies.filter(({ model }) => model === name).length;
    expect([asked("a"), asked("judge")]).toEqual([2, 6]);
  });

  test("a key that is not set is named, and nothing is sent", async () => {
    const { agon, ask, bodies } = await oneModel("openai", [DOWN], { provider: { api_key_env: "LAB_KEY" } });
    expect(await ask()).toMatchObject({ fault: "auth", reason: expect.stringContaining("LAB_KEY is not set") });
    expect(await agon.listAgents()).toMatchObject([{ healthy: false }]);
    expect(bodies).toEqual([]);
  });
});
