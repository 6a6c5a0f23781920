import { once } from "node:events";
import { expect, test } from "vitest";
import { jsonl } from "../support/files.js";
import { configured, modelServer, oneModel, refuse } from "../support/models.js";

const lines = (...items: object[]) => ({ type: "application/x-ndjson", body: jsonl(items) });
const said = (fields: object) => ({ message: { role: "assistant", content: "", ...fields }, done: false });
const done = (done_reason = "stop") => ({ ...said({}), done: true, done_reason, prompt_eval_count: 10, eval_count: 5 });
const text = (content: string) => lines(said({ content }), done());

test("it uses its own API with a fixed window that is never cut, and is free", async () => {
  const { call, bodies, requests } = await oneModel("ollama", [text("hi")], {
    provider: { models: { big: { context_window: 65_536 } } },
  });
  expect(await call({ maxTokens: 9 })).toMatchObject({
    text: "hi",
    costUsd: 0,
    usage: { inputTokens: 10, outputTokens: 5 },
  });
  await call({
    model: "p/big",
    messages: [{ role: "user", content: [{ type: "image", mediaType: "image/png", data: "AAAA" }] }],
  });
  expect(requests[0].path).toBe("/api/chat");
  expect(bodies[0]).toEqual({
    model: "m",
    messages: [{ role: "user", content: "q" }],
    options: { num_ctx: 16_384, num_predict: 9 },
    truncate: false,
    shift: false,
    stream: true,
  });
  expect(bodies[1]).toMatchObject({ options: { num_ctx: 65_536 }, messages: [{ images: ["AAAA"] }] });
});

test.each([(port) => `127.0.0.1:${port}`, (port) => `0.0.0.0:${port}`, (port) => `http://127.0.0.1:${port}/`])(
  "OLLAMA_HOST is honoured (%#)",
  async (host) => {
    const { port } = await modelServer(text("hi"));
    const agon = await configured(
      { agents: [{ name: "a", model: "ollama/qwen3:8b" }] },
      { env: { OLLAMA_HOST: host(port) } },
    );
    expect((await agon.run({ input: "q" })).answer).toBe("hi");
  },
);

test("cancelling one call ends that call alone, even before its headers", async () => {
  const stop = new AbortController();
  let closed: Promise<unknown>;
  const hang = (_, response) => {
    closed = once(response, "close");
    stop.abort();
    return undefined;
  };
  const { call } = await oneModel("ollama", [hang, text("hi")]);
  const [first, second] = await Promise.allSettled([call({}, { signal: stop.signal }), call()]);
  expect([first.reason.code, second.value.text]).toEqual(["cancelled", "hi"]);
  await closed;
});

test("a format is sent only without tools, and the result is checked", async () => {
  const { call, bodies } = await oneModel("ollama", [text('{"n": "one"}')]);
  const schema = { type: "object", properties: { n: { type: "number" } } };
  expect((await call({ schema })).schemaError).toMatch(/n must be number/);
  await call({ schema, tools: [{ name: "t", description: "d", parameters: {} }] });
  expect(bodies.map(({ format }) => format)).toEqual([schema, undefined]);
});

test("thinking is not the answer", async () => {
  const { call } = await oneModel("ollama", [lines(said({ thinking: "41?" }), said({ content: "42" }), done())]);
  expect(await call()).toMatchObject({ text: "42", reasoning: "41?" });
});

test("calls are collected from every line, with or without an id, and answered by name and id", async () => {
  const sum = (expression: string, id?: string) =>
    said({ tool_calls: [{ id, function: { name: "calculator", arguments: { expression } } }] });
  const { ask, bodies } = await oneModel("ollama", [lines(sum("1+1", "given"), sum("2+2"), done()), text("ok")], {
    agent: { tools: ["calculator"] },
  });
  await ask();
  const [, turn, ...results] = bodies[1].messages;
  expect(turn.tool_calls[1]).toEqual({
    id: expect.stringMatching(/^call_/),
    function: { name: "calculator", arguments: { expression: "2+2" } },
  });
  expect(results).toEqual([
    { role: "tool", content: "2", tool_name: "calculator", tool_call_id: "given" },
    { role: "tool", content: "4", tool_name: "calculator", tool_call_id: turn.tool_calls[1].id },
  ]);
});

test.each([
  [
    "a model that is not pulled",
    refuse(404, "model 'm' not found"),
    { fault: "setup", reason: expect.stringContaining("ollama pull m") },
    1,
  ],
  [
    "a model that cannot think",
    refuse(400, '"m" does not support thinking'),
    { fault: "setup", reason: expect.stringContaining("thinking") },
    1,
  ],
  [
    "a prompt past the window",
    refuse(400, "the input length exceeds the context length"),
    { kind: "context_overflow" },
    1,
  ],
  ["the cap on output", lines(said({ content: "4" }), done("length")), { kind: "truncated" }, 1],
  [
    "an error line",
    lines(said({ content: "4" }), { error: "runner died" }),
    { fault: "outage", reason: expect.stringContaining("runner died") },
    4,
  ],
  ["an end without done", lines(said({ content: "4" })), { fault: "outage" }, 4],
  ["a full queue", refuse(503, "server busy"), { fault: "outage" }, 4],
])("%s is told apart", async (_, reply, expected, requests) => {
  const { ask, bodies } = await oneModel("ollama", [reply]);
  expect(await ask()).toMatchObject({ outcome: "failure", ...expected });
  expect(bodies).toHaveLength(requests);
});

test("one host serves one request at a time, and the wait does not count against a deadline", async () => {
  let [running, most] = [0, 0];
  const { url } = await modelServer((_, response) => {
    most = Math.max(most, ++running);
    setTimeout(() => {
      running--;
      response.end(text("hi").body);
    }, 400);
    return undefined;
  });
  const providers = { one: { type: "ollama", base_url: url }, two: { type: "ollama", base_url: url } };
  const agents = [..."abcdef"].map((name, i) => ({ name, model: `${i % 2 ? "one" : "two"}/m` }));
  const { submissions } = await (await configured({ providers, agents })).run({
    input: "q",
    strategy: "all",
    timeoutMs: 1800,
  });
  expect(submissions.map(({ result }) => result.outcome)).toEqual(Array(6).fill("success"));
  expect(most).toBe(1);
});

test("it has embeddings", async () => {
  const { agon } = await oneModel("ollama", [{ json: { embeddings: [[1, 2]], prompt_eval_count: 3 } }]);
  expect(await agon.withModels("me", (models) => models.embed({ model: "p/e", input: ["a"] }))).toEqual([[1, 2]]);
});
