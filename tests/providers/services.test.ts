// What today's services do, as their documentation and SDKs describe it.
import { join } from "node:path";
import fc from "fast-check";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { apiOf, connectionOf } from "../../src/providers/connection.js";
import { folder } from "../support/files.js";
import { gateway, hi, weather } from "../support/gateway.js";
import { chatText, chunks, configured, delta, modelServer, oneModel, refuse, sse, usage } from "../support/models.js";

const claude = (text: string, counts = {}, stop_reason = "end_turn") =>
  sse([
    { type: "message_start", message: { usage: { input_tokens: 10, ...counts } } },
    { type: "content_block_start", index: 0, content_block: { type: "text", text } },
    { type: "message_delta", delta: { stop_reason }, usage: { output_tokens: 0 } },
    { type: "message_stop" },
  ]);
const ollama = (content: string) => ({ body: `${JSON.stringify({ message: { content }, done: true })}\n` });
const response = (counts = {}) => {
  const output = [{ type: "message", content: [{ type: "output_text", text: "{}" }] }];
  return sse([
    { type: "response.completed", response: { output, usage: { input_tokens: 9, output_tokens: 0, ...counts } } },
  ]);
};
const cutOff = chunks(delta({ content: "Once upon" }), delta({}, "length"), usage());
const withKey = { provider: { api_key_env: "KEY" }, env: { KEY: "secret-key" } };

describe("OpenAI", () => {
  test("is spoken to through Responses at its own address only, unless the config says otherwise", () => {
    const api = (env = {}, traits = {}) => apiOf(connectionOf("openai", "openai", {}, env), traits);
    expect([api(), api({}, { api: "chat" }), api({ OPENAI_BASE_URL: "http://127.0.0.1:1/v1" })]).toEqual([
      "responses",
      "chat",
      "chat",
    ]);
  });

  test("gets a client's strict, forced call and verbosity over Responses, and none of what that API lacks", async () => {
    const { chat, sent } = await gateway([response()], { provider: { api: "responses" } });
    const { agon } = await chat.create({
      model: "a",
      messages: hi,
      tools: [{ ...weather, function: { ...weather.function, strict: true } }],
      tool_choice: { type: "function", function: { name: "weather" } },
      response_format: { type: "json_schema", json_schema: { name: "r", schema: { type: "object" }, strict: true } },
      verbosity: "low",
      seed: 1,
      max_tokens: 1,
    });
    expect(sent).toMatchObject([
      {
        tools: [{ strict: true }],
        tool_choice: { type: "function", name: "weather" },
        text: { format: { strict: true }, verbosity: "low" },
        max_output_tokens: 16,
      },
    ]);
    expect(agon.notes).toEqual([
      expect.stringContaining("seed"),
      expect.stringContaining("max_tokens 1, so it got 16"),
    ]);
  });

  test.each(["chat", "responses"])("has writes to its cache priced at 1.25 times input, over %s", async (api) => {
    const reply = (cache_write_tokens) =>
      api === "chat"
        ? chatText("x", usage(1000, 0, { prompt_tokens_details: { cache_write_tokens } }))
        : response({ input_tokens: 1000, input_tokens_details: { cache_write_tokens } });
    const { call } = await oneModel("openai", [reply(0), reply(1000)], { provider: { api } });
    const [plain, written] = [await call({ model: "p/gpt-6-sol" }), await call({ model: "p/gpt-6-sol" })];
    expect(written.costUsd / plain.costUsd).toBeCloseTo(1.25);
  });

  test("has whisper priced by time under a budget, and a refused transcription is a warning", async () => {
    const { url } = await modelServer({ json: { text: "Hello.", usage: { type: "duration", seconds: 60 } } });
    const config = { providers: { p: { type: "openai", base_url: url } }, transcription: "p/whisper-1" };
    const recording = join(folder({ "a.wav": Buffer.from(`RIFF0000WAVE${"\0".repeat(100_000)}`) }), "a.wav");
    const agon = await configured({ ...config, budget_usd: 1 });
    expect((await agon.readFile(recording)).text).toContain("Hello.");
    expect(await agon.ledger()).toMatchObject([{ costUsd: expect.closeTo(0.006, 6), unpriced: 0 }]);

    const poor = await configured({ ...config, budget_usd: 0.001 });
    const warnings = [];
    poor.on("warning", ({ message }) => warnings.push(message));
    await expect(poor.readFile(recording)).rejects.toMatchObject({ code: "budget_spent" });
    expect(warnings).toEqual([expect.stringMatching(/a.wav was not transcribed.*budget/)]);
  });

  test("on Azure is reached at the newer address too", async () => {
    const { url, requests, bodies } = await modelServer(chatText("Hi."));
    const providers = { azure: { base_url: `${url}/openai/v1/`, models: { m: { deployment: "live" } } } };
    const agon = await configured(
      { providers, agents: [{ name: "a", model: "azure/m" }] },
      { env: { AZURE_OPENAI_API_KEY: "k" } },
    );
    expect((await agon.run({ input: "q" })).answer).toBe("Hi.");
    expect([requests[0].path, requests[0].headers["api-key"], bodies[0].model]).toEqual([
      "/openai/v1/chat/completions",
      "k",
      "live",
    ]);
  });
});

describe("Anthropic", () => {
  test("caches a conversation and not a single question, and both rates are priced", async () => {
    const counts = { input_tokens: 0, cache_creation_input_tokens: 1000, cache_read_input_tokens: 2000 };
    const { call, bodies } = await oneModel("anthropic", [claude("x", counts)]);
    await call();
    const messages = [...hi, { role: "assistant" as const, content: "Hello." }, ...hi];
    const { costUsd } = await call({ model: "p/claude-haiku-4-5", messages });
    expect(bodies.map((body) => body.cache_control)).toEqual([undefined, { type: "ephemeral" }]);
    expect(costUsd).toBeCloseTo((1000 * 1.25 + 2000 * 0.1) / 1e6, 9);
  });

  test("gets a schema closed and without bounds, and the reply is checked against the original", async () => {
    const { call, bodies } = await oneModel("anthropic", [claude('{"n": 9}')]);
    const schema = { type: "object", properties: { n: { type: "number", maximum: 5 } } };
    expect((await call({ schema })).schemaError).toMatch(/<= 5/);
    expect(bodies[0].output_config.format.schema).toEqual({
      type: "object",
      properties: { n: { type: "number", description: "{maximum: 5}" } },
      additionalProperties: false,
    });
  });

  test.each([
    { type: "object" },
    { type: "array", items: { type: "string" } },
    { type: "object", properties: { counts: { type: "object", additionalProperties: { type: "number" } } } },
  ])("is asked in words for %j, which a closed schema cannot say", async (schema) => {
    const { call, bodies } = await oneModel("anthropic", [claude("{}")]);
    await call({ schema });
    expect([bodies[0].output_config, bodies[0].system]).toEqual([
      undefined,
      expect.stringContaining(JSON.stringify(schema)),
    ]);
  });

  test("gets a client's forced call and a foreign call's id in its own form, and no sampling or effort of none", async () => {
    const { chat, sent } = await gateway([claude("x")], { type: "anthropic" });
    const messages = [
      ...hi,
      { role: "assistant", tool_calls: [{ id: "f.weather:0", function: { name: "weather", arguments: "{}" } }] },
      { role: "tool", tool_call_id: "f.weather:0", content: "rain" },
    ];
    const settings = { tool_choice: "required", temperature: 0, seed: 1, reasoning_effort: "none" };
    const { agon } = await chat.create({ model: "a", messages, tools: [weather], ...settings });
    const [{ tool_choice, temperature, output_config, messages: turns }] = sent;
    expect([sent.length, tool_choice, temperature, output_config]).toEqual([1, { type: "any" }, undefined, undefined]);
    expect(turns[1].content[0].id).toMatch(/^[\w-]+$/);
    expect(turns[2].content[0].tool_use_id).toBe(turns[1].content[0].id);
    expect(agon.notes.map((note) => /this (\w+)/.exec(note)[1])).toEqual(["temperature", "seed", "reasoning_effort"]);
  });

  test.each([
    [1, 9000, 8000],
    [20, 3000, 3000],
    [21, 3000, 2000],
  ])("gets %i images of %i px at %i px", async (count, width, sentWidth) => {
    const png = await sharp({ create: { width, height: 9, channels: 3, background: "red" } })
      .png()
      .toBuffer();
    const { call, bodies } = await oneModel("anthropic", [claude("x")]);
    const content = Array(count).fill({ type: "image", mediaType: "image/png", data: png.toString("base64") });
    await call({ messages: [{ role: "user", content }] });
    const { source } = bodies[0].messages[0].content.at(-1);
    expect(await sharp(Buffer.from(source.data, "base64")).metadata()).toMatchObject({
      width: sentWidth,
      format: "png",
    });
  });
});

describe("OpenRouter", () => {
  test("gets its reasoning back merged, however it was cut into pieces", async () => {
    let pieces: object[];
    const { call } = await oneModel("openrouter", [
      () => chunks(...pieces.map((piece) => delta({ reasoning_details: [piece] })), delta({ content: "x" }, "stop")),
    ]);
    const texts = fc.array(fc.string({ maxLength: 3 }), { minLength: 1, maxLength: 4 });
    const [text, sealed] = [{ type: "reasoning.text" }, { type: "reasoning.encrypted", index: 0, data: "d" }];
    await fc.assert(
      fc.asyncProperty(texts, texts, async (first, second) => {
        pieces = [
          ...first.map((each) => ({ ...text, index: 0, text: each, signature: null })),
          { ...text, index: 0, signature: "s" },
          sealed,
          ...second.map((each) => ({ ...text, index: 1, text: each })),
        ];
        expect((await call()).message.native.data.fields.reasoning_details).toEqual([
          { ...text, index: 0, text: first.join(""), signature: "s" },
          sealed,
          { ...text, index: 1, text: second.join("") },
        ]);
      }),
      { seed: 1, numRuns: 10 },
    );
  });

  test("has its own cost used, and the error of the provider behind it shown", async () => {
    const hidden = { code: 400, message: "Provider returned error", metadata: { raw: "The image is empty." } };
    const { call } = await oneModel("openrouter", [
      chatText("x", usage(1, 1, { cost: 0.25 })),
      refuse(400, hidden),
      chunks({ error: hidden }),
    ]);
    expect((await call()).costUsd).toBe(0.25);
    for (const _ of ["as a status", "in a stream"]) await expect(call()).rejects.toThrow("The image is empty");
  });

  test("has its key tested, though it lists models for anyone", async () => {
    const answer = (_, __, { path }) =>
      path === "/key" ? refuse(401, { message: "No auth" }) : { json: { data: [{ id: "m" }] } };
    const { agon } = await oneModel("openrouter", [answer], withKey);
    expect((await agon.diagnose()).at(-1)).toMatchObject({
      severity: "error",
      message: expect.stringContaining("Check KEY"),
    });
  });
});

test.each([
  ...["insufficient_system_resource", "aborted", "MALFORMED_FUNCTION_CALL"].map((reason) => [
    "openai",
    reason,
    chunks(delta({ content: "Half" }, reason)),
  ]),
  ["anthropic", "something_new", claude("Half", {}, "something_new")],
])("a reply from %s that ends with %s is no answer", async (type, reason, reply) => {
  const { ask } = await oneModel(type, [reply], { provider: { max_retries: 0 } });
  expect(await ask()).toMatchObject({ outcome: "failure", kind: "provider", reason: expect.stringContaining(reason) });
});

test("Gemini's delay in the error's body is the wait", async () => {
  const details = [{ "@type": "type.googleapis.com/google.rpc.RetryInfo", retryDelay: "86400s" }];
  const { ask, requests } = await oneModel("google", [
    { status: 429, json: [{ error: { code: 429, message: "Slow down", details } }] },
  ]);
  expect([(await ask()).reason, requests.length]).toEqual([expect.stringContaining("A wait of 86400 s"), 1]);
});

test.each([
  ["anthropic", 400, { type: "invalid_request_error", message: "You have reached your specified API usage limits." }],
  ...["project_spend_limit_exceeded", "organization_usage_limit_exceeded", "credit_balance_exhausted"].map((code) => [
    "openai",
    429,
    { code, message: "No." },
  ]),
])("a spend limit at %s is final: %i %j", async (type, status, error) => {
  const { ask, requests } = await oneModel(type, [{ status, json: { type: "error", error } }]);
  expect([(await ask()).fault, requests.length]).toEqual(["quota", 1]);
});

describe("a reply that is cut off", () => {
  const priced = { price: { input: 1, output: 1 } };
  test.each([
    ["Agon's default cap of 16000", true, { agent: priced }, { budgetUsd: 1 }],
    ["Agon's default cap of 32000", true, { agent: { model: "p/gpt-6-luna" } }, { budgetUsd: 1 }],
    ["Agon's default cap of 2048", true, { agent: priced, provider: { context_window: 4096 } }, { budgetUsd: 1 }],
    ["the caller's cap of 3", true, { agent: { max_tokens: 9 } }, { conversation: { messages: hi, maxTokens: 3 } }],
    ["the agent's cap of 9", undefined, { agent: { max_tokens: 9 } }, {}],
    ["the provider's own cap", undefined, {}, {}],
    ["all that the budget could pay for", undefined, { agent: priced }, { budgetUsd: 0.001 }],
  ])("names %s, and keeps its text", async (cap, blameless, setup, request) => {
    const result = await (await oneModel("openai", [cutOff], setup)).ask(request);
    expect([result.reason, result.blameless, result.trace]).toEqual([
      expect.stringContaining(cap),
      blameless,
      "Once upon",
    ]);
  });

  test("at Anthropic had room to think, and costs the agent nothing", async () => {
    const { ask, bodies } = await oneModel("anthropic", [claude("Once", {}, "max_tokens")]);
    expect([(await ask()).blameless, bodies[0].max_tokens]).toEqual([true, 32_000]);
  });
});

describe("Ollama", () => {
  test("gets an effort of none as think: false, and a forced call as a format", async () => {
    const { chat, sent } = await gateway([ollama('{"name": "weather", "arguments": {"city": "Oslo"}}')], {
      type: "ollama",
    });
    const asked = {
      model: "a",
      messages: hi,
      tools: [weather],
      tool_choice: "required",
      reasoning_effort: "none",
      top_k: 3,
    };
    const { content, tool_calls } = await chat.stream(asked).finalMessage();
    expect([content, tool_calls[0].function]).toMatchObject([null, { name: "weather", arguments: '{"city":"Oslo"}' }]);
    expect(sent).toMatchObject([
      { think: false, options: { top_k: 3 }, format: { anyOf: [{ properties: { name: { const: "weather" } } }] } },
    ]);
  });

  test("is asked for a model's abilities and its window", async () => {
    const answer = (_, __, { path }) =>
      path === "/api/tags"
        ? { json: { models: [{ name: "m" }] } }
        : { json: { capabilities: ["completion"], model_info: { "llama.context_length": 8192 } } };
    const problems = async (agent, provider = {}) => {
      const { agon } = await oneModel("ollama", [answer], { agent, provider });
      expect((await agon.listModels(["p"]))[0].models).toMatchObject([{ contextWindow: 8192 }]);
      return (await agon.diagnose()).filter(({ severity }) => severity !== "ok").map(({ message }) => message);
    };
    expect(await problems({ tools: ["calculator"] })).toEqual([expect.stringContaining("tool_calls: text")]);
    expect(await problems({ reasoning_effort: "high" })).toEqual([expect.stringContaining("cannot think")]);
    expect(await problems({ tools: ["calculator"] }, { tool_calls: "text" })).toEqual([]);
  });
});

test("doctor reports a model's shutdown date", async () => {
  const findingAt = async (shutdown_date) => {
    const { agon } = await oneModel("openai", [{ json: { data: [{ id: "m", shutdown_date }] } }]);
    return (await agon.diagnose()).at(-1);
  };
  expect(await findingAt("2020-01-31")).toMatchObject({
    severity: "error",
    message: expect.stringContaining("2020-01-31"),
  });
  expect(await findingAt("2999-01-31")).toMatchObject({
    severity: "warning",
    message: expect.stringContaining("2999-01-31"),
  });
});
