import fc from "fast-check";
import OpenAI from "openai";
import { describe, expect, test } from "vitest";
import { clientsOf, gateway, hi, weather } from "../support/gateway.js";
import { serve } from "../support/http.js";
import { chatCalls, chatText, chunks, delta, events, refuse, usage } from "../support/models.js";

const PNG = Buffer.from("89504e470d0a1a0a0000000d49484452", "hex");
const DATA_URL = `data:image/png;base64,${PNG.toString("base64")}`;
const failureOf = (sent: Promise<unknown>) =>
  sent.then(
    () => expect.unreachable(),
    (error) => error,
  );

describe("a client's settings", () => {
  const settings = {
    frequency_penalty: 0.5,
    presence_penalty: -1,
    top_k: 40,
    verbosity: "low",
    logit_bias: { 42: -100 },
    parallel_tool_calls: false,
    tool_choice: { type: "function", function: { name: "weather" } },
  };

  test("reach a model that takes them", async () => {
    const { chat, sent } = await gateway([chatCalls(["weather", {}], ["weather", { again: true }])]);
    const reply = await chat.create({ model: "a", messages: hi, tools: [weather], ...settings });
    expect(sent).toMatchObject([settings]);
    expect([reply.choices[0].message.tool_calls.length, reply.agon.notes]).toEqual([1, undefined]);
  });

  test("are left out for the one model that refuses them, which is noted and remembered", async () => {
    const picky = (body) => {
      const param = body.model === "a-model" && ["temperature", "seed"].find((key) => key in body);
      return param ? refuse(400, { code: "unsupported_value", param, message: "Unsupported value." }) : chatText("Hi.");
    };
    const { api, chat, sent } = await gateway([picky]);
    const ask = (seed) => chat.create({ model: "agon", messages: hi, temperature: 0, top_p: 0.5, seed });
    const { submissions } = await api.read(`/api/tasks/${(await ask(1)).id}`);
    expect(Object.fromEntries(submissions.map(({ agent, notes, output }) => [agent, [output, notes]]))).toEqual({
      a: ["Hi.", ["temperature", "seed"].map((key) => `p/a-model does not take this ${key}, so it was left out.`)],
      b: ["Hi.", undefined],
    });
    sent.length = 0;
    await ask(2);
    expect(sent.map(({ model, temperature, top_p, seed }) => [model, temperature, top_p, seed]).sort()).toEqual([
      ["a-model", undefined, 0.5, undefined],
      ["b-model", 0, 0.5, 2],
    ]);
  });

  test("a forced call that the model refuses is asked for in words, and a call then beats text", async () => {
    const thinker = (body) => {
      if (body.tool_choice) return refuse(400, { message: "Thinking mode does not support this tool_choice" });
      return body.model === "a-model" ? chatText("No.") : chatCalls(["weather", {}]);
    };
    const { chat, sent } = await gateway([thinker]);
    const tools = [weather, { ...weather, function: { name: "other" } }];
    const reply = await chat.create({ model: "agon", messages: hi, tools, tool_choice: settings.tool_choice });
    expect(reply).toMatchObject({
      choices: [{ finish_reason: "tool_calls" }],
      agon: { answered_by: "b", notes: [expect.stringContaining("tool_choice")] },
    });
    expect(sent.at(-1)).toMatchObject({
      tools: [weather],
      messages: [{ content: expect.stringContaining("calling the tool weather") }, hi[0]],
    });
  });

  test("tools are described in words to a model that has none, and its written call is not streamed as text", async () => {
    const written = chatText('<tool_call>{"name": "weather", "arguments": {"n": 1}}</tool_call>');
    const { chat, sent } = await gateway([(body) => (body.tools ? refuse(400, "m does not support tools") : written)]);
    for (const _ of ["the first time", "once it is known"]) {
      expect(await chat.stream({ model: "a", messages: hi, tools: [weather] }).finalMessage()).toMatchObject({
        content: null,
        tool_calls: [{ function: { name: "weather", arguments: '{"n":1}' } }],
      });
    }
    expect(sent).toHaveLength(3);
  });

  test("JSON that a model puts in a code fence reaches the client bare, also in a stream", async () => {
    const pieces = ["`", "``json\n", '{"n": 1}', "\n```"].map((content) => delta({ content }));
    const { chat } = await gateway([chunks(...pieces, delta({}, "stop"))]);
    const stream = chat.stream({ model: "a", messages: hi, response_format: { type: "json_object" } });
    expect(await stream.finalContent()).toBe('{"n": 1}');
  });

  test("stop sequences hold even where the model takes none, also in a stream", async () => {
    const reply = chunks(...["Act. Obs", "ervation: x"].map((content) => delta({ content })), delta({}, "stop"));
    const { chat } = await gateway([(body) => (body.stop ? refuse(400, { param: "stop", message: "No." }) : reply)]);
    expect(await chat.stream({ model: "a", messages: hi, stop: ["Observation:"] }).finalContent()).toBe("Act.");
  });

  test.each([false, true])("n gives that many replies, each with its logprobs (streamed: %s)", async (stream) => {
    let count = 0;
    const sample = () => {
      const token = `t${count++}`;
      const logprobs = { content: [{ token, logprob: -1, bytes: null, top_logprobs: [] }] };
      return chunks({ choices: [{ delta: { content: token }, logprobs, finish_reason: "stop" }] }, usage());
    };
    const { chat, sent } = await gateway([sample]);
    const asked = { model: "a", messages: hi, n: 3, logprobs: true, top_logprobs: 2 };
    const { choices } = await (stream ? chat.stream(asked).finalChatCompletion() : chat.create(asked));
    expect(
      choices.map(({ message, logprobs }) => [message.content, ...logprobs.content.map((t) => t.token)]).sort(),
    ).toEqual(["t0", "t1", "t2"].map((token) => [token, token]));
    expect(sent[0]).toMatchObject({ logprobs: true, top_logprobs: 2 });
  });

  test("a fault that the provider finds in the request is a 400, and one in the config is not", async () => {
    const said = [{ message: "Invalid schema for function 'weather'." }, { message: "The model x does not exist" }];
    const { api, chat, sent } = await gateway(said.map((error) => refuse(400, error)));
    const ask = () => failureOf(chat.create({ model: "a", messages: hi, tools: [weather] }));
    expect(await ask()).toMatchObject({ status: 400, message: expect.stringContaining("Invalid schema") });
    expect(await ask()).toMatchObject({ status: 502, message: expect.stringContaining("Check the model's name") });
    expect(sent).toHaveLength(2);
    api.errors.length = 0;
  });
});

describe("images", () => {
  const site = () =>
    serve(({ path }) => (path === "/cat" ? { body: PNG } : { type: "image/png", body: "<html>Not here</html>" }));

  test("reach the model from each protocol, by URL and as data, also from a tool's result", async () => {
    const url = `${(await site()).url}/cat`;
    const { openai, chat, anthropic, sent } = await gateway([chatText("A cat.")], {
      web: { allow_private: ["127.0.0.1"] },
    });
    const user = (...content) => [{ role: "user", content }];
    await chat.create({ model: "a", messages: user({ type: "image_url", image_url: { url } }) });
    await openai.responses.create({ model: "a", input: user({ type: "input_image", image_url: url }) });
    const source = { type: "base64", media_type: "image/png", data: PNG.toString("base64") };
    const create = (messages) => anthropic.messages.create({ model: "a", max_tokens: 9, messages });
    await create(user({ type: "image", source: { type: "url", url } }));
    await create([
      ...hi,
      { role: "assistant", content: [{ type: "tool_use", id: "t", name: "look", input: {} }] },
      ...user({ type: "tool_result", tool_use_id: "t", content: [{ type: "image", source }] }),
    ]);
    expect(sent.map(({ messages }) => messages.at(-1).content.at(-1).image_url.url)).toEqual(Array(4).fill(DATA_URL));
  });

  test("are not fetched from a private address that is not allowed, and must be images", async () => {
    const [allowed, other] = [await site(), await site()];
    const { chat, sent } = await gateway([chatText("x")], { web: { allow_private: [`127.0.0.1:${allowed.port}`] } });
    for (const [url, why] of [
      [`${other.url}/cat`, /not on the public internet/],
      [`${allowed.url}/page`, /is no PNG/],
      ["cat.png", /not a URL/],
    ] as const) {
      const messages = [{ role: "user", content: [{ type: "image_url", image_url: { url } }] }];
      const { status, param, message } = await failureOf(chat.create({ model: "a", messages }));
      expect([status, param, message]).toEqual([400, "messages.0.content.0.image_url.url", expect.stringMatching(why)]);
    }
    expect([other.requests, sent]).toEqual([[], []]);
  });
});

test("previous_response_id carries the turns and not the instructions, and only within a team", async () => {
  const { api, sent } = await gateway([chatText("One."), chatText("Two."), chatText("Three.")]);
  const [ours, theirs] = [await api.keyFor("ours"), await api.keyFor("theirs", { role: "admin" })];
  const { responses } = clientsOf(ours).openai;
  const input = [{ role: "developer" as const, content: "Always." }, ...hi];
  const first = await responses.create({ model: "a", instructions: "Once.", input });
  const second = await responses.create({ model: "a", previous_response_id: first.id, input: "more" });
  await responses.create({ model: "a", previous_response_id: second.id, instructions: "Now.", input: "last" });
  expect(sent.map(({ messages }) => messages.map(({ content }) => content))).toEqual([
    ["Once.\n\nAlways.", "hi"],
    ["Always.", "hi", "One.", "more"],
    ["Now.\n\nAlways.", "hi", "One.", "more", "Two.", "last"],
  ]);
  const steal = async (body) => (await theirs.post("/v1/responses", { model: "a", input: "x", ...body })).body.error;
  expect(await steal({ previous_response_id: first.id })).toMatchObject({ code: "previous_response_not_found" });
  expect(await steal({ input: [{ type: "item_reference", id: first.output[0].id }] })).toMatchObject({
    param: "input.0.id",
  });
});

test("a thread of Messages keeps its system text and its tools, also past a turn without tools", async () => {
  const { anthropic, sent } = await gateway([chatText("Yes.")]);
  const tools = [{ name: "weather", input_schema: { type: "object" as const } }];
  const thread = anthropic.beta.messages.thread({ model: "a", max_tokens: 9, system: "Be brief.", tools });
  await thread.send(hi, { tool_choice: { type: "none" } });
  await thread.send([{ role: "user", content: "more" }]);
  expect(sent.map((body) => body.tools)).toMatchObject([undefined, [weather]]);
  expect(sent[1].messages.map(({ content }) => content)).toEqual(["Be brief.", "hi", "Yes.", "more"]);
});

describe("a tool loop that the client runs", () => {
  const call = (id, more = {}) => ({ index: 0, id, function: { name: "weather", arguments: '{ "n": 1 }' }, ...more });
  const signed = (signature) => ({ extra_content: { google: { thought_signature: signature } } });
  /** Three turns through Anthropic's protocol, which has no field for either vendor's parts. */
  async function loop({ anthropic }, models = ["a", "a", "a"]) {
    const messages = [...hi];
    for (const model of models) {
      const tools = [{ name: "weather", input_schema: { type: "object" } }];
      const { content } = await anthropic.messages.create({ model, max_tokens: 99, messages, tools });
      const result = { type: "tool_result", tool_use_id: content[0].id, content: "rain" };
      messages.push({ role: "assistant", content }, { role: "user", content: [result] });
    }
  }
  const turnsIn = ({ messages }) => messages.filter(({ role }) => role === "assistant");
  const gemini = ({ messages }) =>
    chunks(delta({ tool_calls: [call("same", signed(`s${messages.length}`))] }), delta({}, "stop"));

  test("gives Gemini each of its signatures back, though the calls look alike", async () => {
    const served = await gateway([gemini], { type: "google" });
    await loop(served);
    expect(turnsIn(served.sent[2])).toMatchObject(["s1", "s3"].map((each) => ({ tool_calls: [signed(each)] })));
  });

  test("gives Gemini the documented stand-in for the turn of another model", async () => {
    const served = await gateway([gemini], { type: "google" });
    await loop(served, ["a", "b", "a"]);
    expect(turnsIn(served.sent[2])).toMatchObject(
      ["s1", "skip_thought_signature_validator"].map((each) => ({ tool_calls: [signed(each)] })),
    );
  });

  test("gives DeepSeek its own reasoning back, and none of another team's", async () => {
    const thinking = ({ messages }) =>
      chunks(delta({ reasoning_content: `r${messages.length}`, tool_calls: [call("c")] }), delta({}, "tool_calls"));
    const { api, sent } = await gateway([thinking], { type: "deepseek" });
    await loop(clientsOf(await api.keyFor("ours")), ["a", "a"]);
    const { chat } = clientsOf(await api.keyFor("theirs"));
    await chat.create({ model: "a", messages: sent[1].messages, tools: [weather] });
    expect([1, 2].map((i) => turnsIn(sent[i])[0].reasoning_content)).toEqual(["r1", ""]);
  });
});

test("a reply that is cut off says so in each protocol, with whose cap it was", async () => {
  const { openai, anthropic } = await gateway([chunks(delta({ content: "Once upon" }), delta({}, "length"), usage())]);
  expect(
    await openai.responses.stream({ model: "a", input: "hi", max_output_tokens: 2 }).finalResponse(),
  ).toMatchObject({
    status: "incomplete",
    incomplete_details: { reason: "max_output_tokens" },
    output_text: "Once upon",
  });
  expect(await anthropic.messages.create({ model: "a", messages: hi, max_tokens: 2 })).toMatchObject({
    stop_reason: "max_tokens",
    content: [{ text: "Once upon" }],
    agon: { notes: [expect.stringContaining("the caller's cap of 2 tokens")] },
  });
});

test("in every protocol the pieces of a stream add up to the reply, however the model cuts it", async () => {
  let pieces: string[];
  const { openai, chat, anthropic } = await gateway([
    () => chunks(...pieces.map((content) => delta({ content })), delta({}, "stop")),
  ]);
  const piece = fc.constantFrom(" ", "\n\n", "<", "th", "a", "é😀", "data: x", '"');
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { maxLength: 6 }), fc.array(piece, { maxLength: 3 }), async (before, after) => {
      pieces = [...before, "x", ...after];
      let deltas = "";
      const response = openai.responses.stream({ model: "a", input: "hi" });
      response.on("response.output_text.delta", (event) => (deltas += event.delta));
      const texts = await Promise.all([
        chat.stream({ model: "a", messages: hi }).finalContent(),
        anthropic.messages.stream({ model: "a", messages: hi, max_tokens: 9 }).finalText(),
        response.finalResponse().then(({ output_text }) => output_text),
      ]);
      expect([...texts, deltas]).toEqual(Array(4).fill(pieces.join("").trim()));
    }),
    { seed: 1, numRuns: 15 },
  );
});

describe("errors", () => {
  test("of Messages have Anthropic's shape and name the field, and its key comes as x-api-key", async () => {
    const { api } = await gateway([chatText("Hi.")]);
    const asked = { model: "a", max_tokens: 9, messages: hi };
    const { messages, models } = clientsOf(await api.keyFor("t")).anthropic;
    expect((await messages.create(asked)).content).toEqual([{ type: "text", text: "Hi." }]);
    expect((await models.list()).data[0]).toMatchObject({ id: "agon", type: "model" });
    expect((await messages.countTokens({ model: "a", messages: hi })).input_tokens).toBeGreaterThan(0);
    const document = [{ role: "user", content: [{ type: "document", source: {} }] }];
    for (const [change, status, type, words] of [
      [{ max_tokens: undefined }, 400, "invalid_request_error", '"max_tokens"'],
      [{ messages: document }, 400, "invalid_request_error", '"messages[0].content[0].type"'],
      [
        { tool_choice: { type: "tool", name: "x" } },
        400,
        "invalid_request_error",
        '"tool_choice": there is no tool "x"',
      ],
      [{ model: "x" }, 404, "not_found_error", "agon, a, b"],
    ] as const) {
      expect(await failureOf(messages.create({ ...asked, ...change }, { timeout: 9000 }))).toMatchObject({
        status,
        error: { type: "error", error: { type, message: expect.stringContaining(words) } },
      });
    }
    const stranger = clientsOf({ url: api.url, key: "wrong" }).anthropic;
    expect(await failureOf(stranger.messages.create(asked))).toMatchObject({
      status: 401,
      type: "authentication_error",
    });
  });

  test("of Responses name the field", async () => {
    const { openai, sent } = await gateway([chatText("x")]);
    for (const [change, param] of [
      [{ input: undefined }, "input"],
      [{ input: [] }, "input"],
      [{ input: [{ type: "function_call_output", call_id: "x", output: "" }] }, "input.0.call_id"],
      [{ input: [{ role: "user", content: [{ type: "input_file", file_id: "f" }] }] }, "input.0.content.0.type"],
      [{ tools: [{ type: "web_search" }] }, "tools.0.type"],
      [{ tool_choice: "required" }, "tool_choice"],
      [{ background: true }, "background"],
    ] as const) {
      const error = await failureOf(openai.responses.create({ model: "a", input: "hi", ...change }));
      expect([error instanceof OpenAI.BadRequestError, error.param]).toEqual([true, param]);
    }
    expect(sent).toEqual([]);
  });

  test("in the middle of a stream reach each client as errors", async () => {
    const broken = { type: "text/event-stream", body: events([delta({ content: "Half" })]) };
    const { openai, anthropic } = await gateway([broken], { provider: { max_retries: 0 } });
    await expect(openai.responses.stream({ model: "a", input: "hi" }).finalResponse()).rejects.toThrow(/broke off/);
    const stream = anthropic.messages.stream({ model: "a", messages: hi, max_tokens: 9 });
    expect(await failureOf(stream.finalMessage())).toMatchObject({ type: "api_error" });
  });

  test("a tool call that is not JSON does not become an empty one in Messages", async () => {
    const tool_calls = [{ index: 0, id: "c", function: { name: "weather", arguments: '{"city": Oslo}' } }];
    const { anthropic } = await gateway([chunks(delta({ tool_calls }, "tool_calls"))]);
    const tools = [{ name: "weather", input_schema: { type: "object" as const } }];
    const error = await failureOf(anthropic.messages.create({ model: "a", messages: hi, max_tokens: 9, tools }));
    expect(error).toMatchObject({ status: 422, message: expect.stringContaining("call of weather is broken") });
  });

  test("an unknown route under /v1 lists those that exist", async () => {
    const { api } = await gateway([]);
    const { status, body } = await api.post("/v1/completions");
    expect(status).toBe(404);
    for (const route of ["chat/completions", "responses", "messages", "embeddings"]) {
      expect(body.error.message).toContain(`POST /v1/${route}`);
    }
  });
});
