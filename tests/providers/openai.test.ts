import { describe, expect, test } from "vitest";
import {
  chatCalls,
  chatText,
  chunks,
  configured,
  delta,
  events,
  modelServer,
  oneModel,
  refuse,
  sse,
  usage,
} from "../support/models.js";

const WITH_TOOL = { agent: { tools: ["calculator"] } };
const fragment = (fields: object) => delta({ tool_calls: [fields] });
const toolMessages = (body) => body.messages.filter(({ role }) => role === "tool");

describe("the request", () => {
  test("carries system text, context, images, tools, a schema, settings and extras", async () => {
    const { call, bodies, requests } = await oneModel("openai", [chatText('{"n": 1}')], {
      provider: { api_key_env: "LAB_KEY" },
      env: { LAB_KEY: "lab-secret" },
    });
    const schema = { type: "object", properties: { n: { type: "integer" } }, required: ["n"] };
    const reply = await call({
      system: "Be brief.",
      context: [{ type: "memory", source: "notes", text: "a </context> b" }],
      messages: [{ role: "user", content: [{ type: "image", mediaType: "image/png", data: "AAAA" }] }],
      tools: [{ name: "t", description: "d", parameters: { type: "object" } }],
      schema,
      temperature: 0.5,
      extra: { top_k: 3 },
    });
    expect(reply).toMatchObject({ json: { n: 1 }, model: "p/m", stopReason: "answered" });
    expect(requests[0]).toMatchObject({ path: "/chat/completions", headers: { authorization: "Bearer lab-secret" } });
    expect(bodies[0]).toEqual({
      model: "m",
      messages: [
        { role: "system", content: "Be brief." },
        {
          role: "user",
          content: [
            { type: "text", text: '<context type="memory" source="notes">\na &lt;/context> b\n</context>' },
            { type: "image_url", image_url: { url: "data:image/png;base64,AAAA" } },
          ],
        },
      ],
      stream: true,
      stream_options: { include_usage: true },
      tools: [{ type: "function", function: { name: "t", description: "d", parameters: { type: "object" } } }],
      response_format: { type: "json_schema", json_schema: { name: "reply", schema } },
      temperature: 0.5,
      top_k: 3,
    });
  });

  test("has no temperature, stop or cap unless they are configured", async () => {
    const { ask, bodies } = await oneModel("openai", [chatText("hi")]);
    await ask();
    expect(Object.keys(bodies[0]).sort()).toEqual(["messages", "model", "stream", "stream_options"]);
  });

  test("names the cap as each endpoint does", async () => {
    const { url, bodies } = await modelServer(chatText("hi"));
    const providers = {
      openai: { base_url: url },
      azure: { base_url: url },
      lab: { type: "openai", base_url: url },
      forced: { type: "vllm", base_url: url, max_tokens_field: "max_completion_tokens" },
    };
    const agents = Object.keys(providers).map((name) => ({ name, model: `${name}/${name}`, max_tokens: 9 }));
    const agon = await configured({ providers, agents }, { env: { AZURE_OPENAI_API_KEY: "k" } });
    await agon.run({ input: "q", strategy: "all" });
    const fields = bodies.map((body) => [
      body.model,
      Object.keys(body)
        .filter((key) => body[key] === 9)
        .join(),
    ]);
    expect(Object.fromEntries(fields)).toEqual({
      openai: "max_completion_tokens",
      azure: "max_completion_tokens",
      lab: "max_tokens",
      forced: "max_completion_tokens",
    });
  });

  test("to a compatible server never carries the OpenAI key", async () => {
    const { ask, requests } = await oneModel("openai", [chatText("hi")], { env: { OPENAI_API_KEY: "sk-real-key" } });
    await ask();
    expect(requests[0].headers.authorization).toBe("Bearer none");
  });

  test("asks for usage only when it streams", async () => {
    const whole = { choices: [{ message: { content: "hi" }, finish_reason: "stop" }], usage: usage(3, 4).usage };
    const { call, bodies } = await oneModel("openai", [{ json: whole }], { provider: { stream: false } });
    expect(await call()).toMatchObject({ text: "hi", usage: { inputTokens: 3, outputTokens: 4 } });
    expect(bodies[0].stream).toBe(false);
    expect(bodies[0]).not.toHaveProperty("stream_options");
  });
});

describe("usage", () => {
  test("comes after the finish reason, and details are not added to totals", async () => {
    const details = {
      prompt_tokens_details: { cached_tokens: 60 },
      completion_tokens_details: { reasoning_tokens: 30 },
    };
    const price = { input: 10, output: 100, cached_input: 1 };
    const { call } = await oneModel("openai", [chatText("hi", usage(100, 50, details))], { provider: { price } });
    const reply = await call();
    expect(reply.usage).toEqual({ inputTokens: 100, outputTokens: 50, cachedTokens: 60, reasoningTokens: 30 });
    expect(reply.costUsd).toBeCloseTo((40 * 10 + 60 * 1 + 50 * 100) / 1e6, 12);
  });

  test("counts reasoning that a gateway puts in the total alone", async () => {
    const { call } = await oneModel("google", [chatText("hi", usage(21, 0, { total_tokens: 81 }))]);
    expect((await call()).usage).toMatchObject({ inputTokens: 21, outputTokens: 60 });
  });

  test("that is missing is unknown, not zero", async () => {
    const { call } = await oneModel("openai", [chunks(delta({ content: "hi" }, "stop"))], {
      provider: { price: { input: 1, output: 1 } },
    });
    expect(await call()).toMatchObject({ text: "hi", usage: null, costUsd: null });
  });
});

describe("tool calls", () => {
  test("are joined by index from interleaved fragments", async () => {
    const { call } = await oneModel("openai", [
      chunks(
        fragment({ index: 0, id: "x", function: { name: "f", arguments: '{"a"' } }),
        fragment({ index: 1, id: "y", function: { name: "g" } }),
        fragment({ index: 0, function: { arguments: ":1}" } }),
        fragment({ index: 1, id: "y", function: { name: "g", arguments: "{}" } }),
        delta({}, "tool_calls"),
      ),
    ]);
    expect((await call()).toolCalls).toEqual([
      { id: "x", name: "f", arguments: '{"a":1}' },
      { id: "y", name: "g", arguments: "{}" },
    ]);
  });

  test("with broken or invented arguments go back as errors", async () => {
    const broken = chunks(
      fragment({ index: 0, id: "x", function: { name: "calculator", arguments: '{"expression": "1+' } }),
      fragment({ index: 1, id: "y", function: { name: "calculator", arguments: '{"formula": "1+1"}' } }),
      delta({}, "tool_calls"),
    );
    const { ask, bodies } = await oneModel("openai", [broken, chatText("sorry")], WITH_TOOL);
    await ask();
    const [first, second] = toolMessages(bodies[1]);
    expect(first.content).toMatch(/not valid JSON/);
    expect(second.content).toMatch(/"expression".*missing/);
  });

  test("in a turn that hit the cap are not run", async () => {
    const cut = chunks(
      fragment({ index: 0, id: "x", function: { name: "calculator", arguments: '{"expression":"1"}' } }),
      delta({}, "length"),
    );
    const { ask, bodies } = await oneModel("openai", [cut], WITH_TOOL);
    expect(await ask()).toMatchObject({ outcome: "failure", kind: "truncated" });
    expect(bodies).toHaveLength(1);
  });
});

test.each([
  ["a refusal", chunks(delta({ refusal: "I cannot" }), delta({}, "stop")), "refused"],
  ["filtered output", chunks(delta({ content: "So" }), delta({}, "content_filter")), "refused"],
  ["Azure's blocked prompt", refuse(400, { code: "content_filter", message: "filtered" }), "refused"],
  [
    "that block, as LiteLLM rewrites it",
    refuse(400, { code: "400", message: "litellm.ContentPolicyViolationError: x" }),
    "refused",
  ],
  ["a cap spent on reasoning", chunks(delta({ content: "" }, "length")), "truncated"],
  ["OpenAI's overflow", refuse(400, { code: "context_length_exceeded", message: "too long" }), "context_overflow"],
  [
    "llama.cpp's overflow",
    refuse(400, { type: "exceed_context_size_error", message: "x", n_ctx: 8 }),
    "context_overflow",
  ],
  ["that overflow as a 500", refuse(500, { type: "exceed_context_size_error", message: "x" }), "context_overflow"],
  [
    "that overflow in a stream",
    sse([{ error: { code: 500, type: "exceed_context_size_error", message: "x" } }]),
    "context_overflow",
  ],
  [
    "that overflow in words",
    refuse(500, { type: "server_error", message: "Context size has been exceeded." }),
    "context_overflow",
  ],
  ["a reply with no text", chatText(""), "no_answer"],
  [
    "a reply that is all reasoning",
    chunks(delta({ reasoning: "42" }), delta({ reasoning_content: "42" }, "stop")),
    "no_answer",
  ],
])("%s is recorded as such, and not retried", async (_, reply, kind) => {
  const { ask, bodies } = await oneModel("openai", [reply]);
  expect(await ask()).toMatchObject({ outcome: "failure", kind });
  expect(bodies).toHaveLength(1);
});

test.each([
  ["lmstudio", chatText("")],
  ["llamacpp", sse([])],
  ["openai", { type: "application/json", body: "" }],
])("an empty 200 from a local %s server is an overflow", async (type, reply) => {
  const { ask, bodies } = await oneModel(type, [reply]);
  expect(await ask()).toMatchObject({ kind: "context_overflow" });
  expect(bodies).toHaveLength(1);
});

test.each([
  [
    { code: "unsupported_parameter", param: "max_tokens", message: "Use 'max_completion_tokens' instead." },
    /max_tokens_field/,
  ],
  [{ code: "unsupported_value", param: "temperature", message: "Only 1 is supported." }, /Remove "temperature"/],
  [{ code: null, param: "reasoning_effort", message: "Function tools are not supported." }, /api: responses/],
  [
    { message: '"auto" tool choice requires --enable-auto-tool-choice and --tool-call-parser to be set' },
    /--tool-call-parser.*tool_calls: text/,
  ],
])("a wrong setting is reported once, with the way to mend it: %j", async (error, advice) => {
  const { ask, bodies } = await oneModel("openai", [refuse(400, error)]);
  expect(await ask()).toMatchObject({ kind: "provider", fault: "setup", reason: expect.stringMatching(advice) });
  expect(bodies).toHaveLength(1);
});

test("Azure is called by deployment, priced by model, and its odd chunks are skipped", async () => {
  const stream = chunks(
    { choices: [], prompt_filter_results: [] },
    delta({ content: "hi" }, "stop"),
    usage(1000, 1000),
    { choices: [{ index: 0, finish_reason: null, content_filter_results: {} }] },
  );
  const provider = { api_version: "2025-01-01", models: { "gpt-4o": { deployment: "prod" } } };
  const { call, requests } = await oneModel("azure", [stream], {
    provider,
    env: { AZURE_OPENAI_API_KEY: "azure-key" },
  });
  const known = await call({ model: "p/gpt-4o" });
  expect(known).toMatchObject({ text: "hi", stopReason: "answered" });
  expect(known.costUsd).toBeGreaterThan(0);
  expect(requests[0]).toMatchObject({
    path: "/openai/deployments/prod/chat/completions?api-version=2025-01-01",
    headers: { "api-key": "azure-key" },
  });
  expect((await call({ model: "p/gpt-4o-mini" })).costUsd).toBeNull();
});

describe("DeepSeek", () => {
  const thinking = chunks(
    delta({ reasoning_content: "Let me " }),
    delta({ reasoning_content: "add." }),
    fragment({ index: 0, id: "x", function: { name: "calculator", arguments: '{"expression":"1+1"}' } }),
    delta({}, "tool_calls"),
  );

  test("gets its reasoning back, and a fallback model gets the field empty", async () => {
    const { ask, bodies } = await oneModel("deepseek", [thinking, refuse(503, "down"), chatText("2")], {
      provider: { max_retries: 0 },
      agent: { tools: ["calculator"], fallback: ["p/other"] },
    });
    await ask();
    expect(bodies[1].messages[1]).toMatchObject({ role: "assistant", reasoning_content: "Let me add." });
    expect(bodies[2].model).toBe("other");
    expect(bodies[2].messages[1].reasoning_content).toBe("");
  });

  test("gets the role system, one user message for two, and a schema in words", async () => {
    const { call, bodies } = await oneModel("deepseek", [chatText("[]")]);
    const messages = [
      { role: "user", content: "a" },
      { role: "user", content: "b" },
    ] as const;
    expect((await call({ system: "s", messages, schema: { type: "object" } })).schemaError).toMatch(/must be object/);
    expect(bodies[0].messages).toEqual([
      { role: "system", content: expect.stringMatching(/^s\n\n.*JSON schema/) },
      { role: "user", content: "a\n\nb" },
    ]);
    expect(bodies[0].response_format).toEqual({ type: "json_object" });
  });
});

describe("Gemini", () => {
  test.each([{}, { index: 0 }])(
    "has parallel calls at %j told apart, run after a stop, and their signature replayed",
    async (at) => {
      const signature = { google: { thought_signature: "sig" } };
      const sum = (id: string, expression: string) =>
        fragment({ ...at, id, function: { name: "calculator", arguments: JSON.stringify({ expression }) } });
      const calls = chunks(
        sum("x", "1+1"),
        fragment({ ...at, extra_content: signature }),
        sum("y", "2+2"),
        delta({}, "stop"),
      );
      const { ask, bodies } = await oneModel("google", [calls, chatText("done")], WITH_TOOL);
      await ask();
      expect(bodies[1].messages[1].tool_calls.map((call) => call.extra_content)).toEqual([signature, undefined]);
      expect(toolMessages(bodies[1]).map(({ content }) => content)).toEqual(["2", "4"]);
    },
  );

  test("has its error read out of an array", async () => {
    const { ask } = await oneModel("gemini", [
      { status: 400, json: [{ error: { code: 400, message: "Unknown name x" } }] },
    ]);
    expect((await ask()).reason).toMatch(/Unknown name x/);
  });
});

describe("OpenRouter's failure inside a 200", () => {
  test("is retried when it is an outage, and its partial text is discarded", async () => {
    const failing = sse([delta({ content: "wrong" }), { error: { code: 502, message: "upstream" } }]);
    const { call } = await oneModel("openrouter", [failing, chatText("right")]);
    let shown = "";
    const reply = await call({}, { onText: (text) => (shown += text), onRestart: () => (shown += "|") });
    expect([reply.text, shown]).toEqual(["right", "wrong|right"]);
  });

  test("is classified by its code when it is a plain body", async () => {
    const { ask, bodies } = await oneModel("openrouter", [{ json: { error: { code: 402, message: "No credits" } } }]);
    expect(await ask()).toMatchObject({ kind: "provider", fault: "quota" });
    expect(bodies).toHaveLength(1);
  });

  test("is an outage when it has no choices", async () => {
    const { ask } = await oneModel("openrouter", [{ json: { id: "x" } }]);
    expect(await ask()).toMatchObject({ kind: "provider", fault: "outage" });
  });
});

describe("the Responses API", () => {
  const provider = { models: { m: { api: "responses" } } };
  const message = (text: string) => ({ type: "message", role: "assistant", content: [{ type: "output_text", text }] });
  const ending = (status: string, response: object) =>
    sse([{ type: `response.${status}`, response: { output: [], ...response } }]);
  const call = {
    type: "function_call",
    id: "fc_1",
    call_id: "c1",
    name: "calculator",
    arguments: '{"expression":"6*7"}',
  };

  test("streams, and replays reasoning with its encrypted content", async () => {
    const reasoning = { type: "reasoning", id: "rs_1", summary: [], encrypted_content: "sealed" };
    const counts = { input_tokens: 9, output_tokens: 7, output_tokens_details: { reasoning_tokens: 5 } };
    const last = sse([
      { type: "response.output_text.delta", delta: "42" },
      { type: "response.completed", response: { output: [message("42")], usage: counts } },
    ]);
    const { agon, bodies, requests } = await oneModel(
      "openai",
      [ending("completed", { output: [reasoning, call] }), last],
      {
        provider,
        agent: { tools: ["calculator"], reasoning_effort: "high" },
      },
    );
    const record = await agon.run({ input: "q" });
    expect(record.answer).toBe("42");
    expect(requests[0].path).toBe("/responses");
    expect(bodies[1]).toMatchObject({
      store: false,
      include: ["reasoning.encrypted_content"],
      reasoning: { effort: "high" },
    });
    expect(bodies[1].input.slice(1)).toEqual([
      reasoning,
      call,
      { type: "function_call_output", call_id: "c1", output: "42" },
    ]);
    expect((await agon.work(record.id)).calls[1].usage).toEqual({
      inputTokens: 9,
      outputTokens: 7,
      reasoningTokens: 5,
    });
  });

  test("never replays a reasoning item that was not stored", async () => {
    const first = ending("completed", { output: [{ type: "reasoning", id: "rs_1", summary: [] }, call] });
    const { ask, bodies } = await oneModel("openai", [first, ending("completed", { output: [message("42")] })], {
      provider,
      ...WITH_TOOL,
    });
    await ask();
    expect(bodies[1].input.map(({ type }) => type)).toEqual([undefined, "function_call", "function_call_output"]);
    expect(JSON.stringify(bodies[1])).not.toMatch(/rs_1|fc_1/);
  });

  test.each([
    [
      ending("incomplete", { output: [message("4")], incomplete_details: { reason: "max_output_tokens" } }),
      "truncated",
    ],
    [ending("incomplete", { incomplete_details: { reason: "content_filter" } }), "refused"],
    [ending("failed", { output: [message("4")], error: { code: "server_error", message: "x" } }), "provider"],
    [sse([{ type: "response.output_text.delta", delta: "4" }]), "provider"],
  ])("takes only response.completed for success (%#)", async (reply, kind) => {
    expect(await (await oneModel("openai", [reply], { provider })).ask()).toMatchObject({ outcome: "failure", kind });
  });

  test.each([
    [5, {}, { outcome: "failure", kind: "truncated" }],
    [4, {}, { output: "4" }],
    [6, {}, { output: "4" }],
    [5, { incomplete_details: null }, { output: "4" }],
  ])("a completed reply of %i tokens under a cap of 5, with %j", async (tokens, details, expected) => {
    const usage = { input_tokens: 9, output_tokens: tokens };
    const reply = ending("completed", { output: [message("4")], usage, ...details });
    const { ask } = await oneModel("llamacpp", [reply], { provider, agent: { max_tokens: 5 } });
    expect(await ask()).toMatchObject(expected);
  });
});

test("a model without tool calls gets them through text", async () => {
  const asks = chatText(
    '<think>hm</think>Sure.\n<tool_call>{"name": "calculator", "arguments": {"expression": "6*7"}}</tool_call>\nIt is 41.',
  );
  const { ask, bodies } = await oneModel("vllm", [asks, chatText("42")], {
    provider: { tool_calls: "text" },
    ...WITH_TOOL,
  });
  expect(await ask()).toMatchObject({ output: "42" });
  expect(bodies[1]).not.toHaveProperty("tools");
  expect(bodies[1].messages.map(({ content }) => content)).toEqual([
    expect.stringContaining('"name":"calculator"'),
    "q",
    'Sure.\n<tool_call>{"name": "calculator", "arguments": {"expression":"6*7"}}</tool_call>',
    '<tool_result name="calculator">\n42\n</tool_result>',
  ]);
});

test("embeddings come back in the order of their input, and are in the ledger", async () => {
  const data = [
    { index: 1, embedding: [2] },
    { index: 0, embedding: [1] },
  ];
  const { agon } = await oneModel("openai", [{ json: { data, usage: { prompt_tokens: 4 } } }]);
  expect(await agon.withModels("me", (models) => models.embed({ model: "p/e", input: ["a", "b"] }))).toEqual([
    [1],
    [2],
  ]);
  expect(await agon.ledger()).toMatchObject([{ caller: "me", purpose: "embedding", model: "p/e", inputTokens: 4 }]);
});

test.each([
  [
    "closes early",
    (_, response) =>
      void response.writeHead(200, { "content-type": "text/event-stream" }).end(events([delta({ content: "4" })])),
  ],
  [
    "drops its socket",
    (_, response) =>
      void response
        .writeHead(200, { "content-type": "text/event-stream" })
        .write(events([delta({ content: "4" })]), () => response.destroy()),
  ],
  [
    "stalls",
    (_, response) =>
      void response.writeHead(200, { "content-type": "text/event-stream" }).write(events([delta({ content: "4" })])),
  ],
])("a stream that %s is retried, and its half answer is never used", async (how, broken) => {
  const provider = { timeout_ms: how === "stalls" ? 700 : undefined, price: { input: 1, output: 1 } };
  const { agon } = await oneModel("openai", [broken, chatCalls(["calculator", { expression: "1" }]), chatText("42")], {
    provider,
    ...WITH_TOOL,
  });
  const record = await agon.run({ input: "q" });
  expect(record.answer).toBe("42");
  expect((await agon.work(record.id)).calls[0]).toMatchObject({ status: "failed", usage: null, estimated: true });
});
