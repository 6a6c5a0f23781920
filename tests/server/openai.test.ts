import OpenAI from "openai";
import { expect, test } from "vitest";
import { gateway, hi as messages, weather } from "../support/gateway.js";
import { chatCalls, chatText, chunks, delta, events, refuse, usage } from "../support/models.js";
import { held, service, until } from "../support/server.js";

const files = {
  "agents/plugin.mjs": `export default { processTask: () => ({ outcome: "skipped", reason: "It passes." }) };`,
};

/** Two plain model agents and a plugin, behind the official client. */
const arena = (...replies: Parameters<typeof gateway>[0]) => gateway(replies, { files });

test("a whole conversation with an image reaches the agents, and the reply has usage and the task's id", async () => {
  const { api, openai, chat, sent } = await arena(chatText("A cat."));
  const image = { type: "image_url" as const, image_url: { url: "data:image/png;base64,AAAA" } };
  const conversation = [
    { role: "system" as const, content: "Be brief." },
    ...messages,
    { role: "assistant" as const, content: "Hello." },
    { role: "user" as const, content: [{ type: "text" as const, text: "What is this?" }, image] },
  ];
  const reply = await chat.create({ model: "agon", messages: conversation, temperature: 0.2, n: 1, user: "u" });
  expect(reply).toMatchObject({
    object: "chat.completion",
    model: "agon",
    choices: [{ message: { role: "assistant", content: "A cat." }, finish_reason: "stop" }],
    usage: { prompt_tokens: 20, completion_tokens: 10, total_tokens: 30 },
    agon: { task_id: reply.id, cost_usd: expect.closeTo(0.04) },
  });
  expect(sent).toMatchObject([1, 2].map(() => ({ messages: conversation, temperature: 0.2 })));
  expect(await api.write(`/api/tasks/${reply.id}/feedback`, { winner: "a" })).toMatchObject({ input: "What is this?" });
  expect((await openai.models.list()).data.map(({ id }) => id)).toEqual(["agon", "a", "b", "plugin"]);
  expect((await openai.models.retrieve("a")).id).toBe("a");
});

test("the arena streams its winner's reply, with usage when asked", async () => {
  const { chat } = await arena(chatText("Hello there."));
  const stream = chat.stream({ model: "agon", messages, stream_options: { include_usage: true } });
  expect(await stream.finalChatCompletion()).toMatchObject({
    choices: [{ message: { content: "Hello there." }, finish_reason: "stop" }],
    usage: { total_tokens: 30 },
  });
});

test("one agent's text is streamed while its model is still writing", async () => {
  let finish: () => void;
  const { chat, sent } = await arena((_, response) => {
    response.writeHead(200, { "content-type": "text/event-stream" }).write(events([delta({ content: "\nOne " })]));
    finish = () => response.end(chunks(delta({ content: "two\n" }), delta({}, "stop"), usage()).body);
    return undefined;
  });
  const pieces = [];
  for await (const chunk of await chat.create({ model: "b", messages, stream: true })) {
    if (pieces.push(chunk.choices[0].delta.content) === 1) finish();
  }
  expect(pieces).toEqual(["One", " two", undefined]);
  expect(sent).toMatchObject([{ model: "b-model" }]);
});

test("leaked reasoning is not streamed, and a stream that cannot be mended ends in an error", async () => {
  const thinking = chunks(...["<th", "ink>hm</think>", "Yes."].map((content) => delta({ content })), delta({}, "stop"));
  const broken = { type: "text/event-stream", body: events([delta({ content: "No" })]) };
  const { chat } = await arena(thinking, broken, chatText("Yes."));
  expect(await chat.stream({ model: "a", messages }).finalContent()).toBe("Yes.");
  await expect(chat.stream({ model: "a", messages }).finalContent()).rejects.toThrow(/broke off/);
});

test.each([false, true])("the client's own tool loop works through the arena (streamed: %s)", async (stream) => {
  const { chat, sent } = await arena((body) =>
    body.messages.length === 1 ? chatCalls(["weather", { city: "Oslo" }]) : chatText("It rains."),
  );
  const run = { ...weather.function, description: "", parse: JSON.parse, function: ({ city }) => `rain in ${city}` };
  expect(
    await chat
      .runTools({ model: "agon", messages, stream, tools: [{ type: "function", function: run }] })
      .finalContent(),
  ).toBe("It rains.");
  expect(sent[0].tools).toMatchObject([weather]);
  expect(sent.at(-1).messages.at(-1)).toMatchObject({ role: "tool", tool_call_id: "c0", content: "rain in Oslo" });
});

test("a response format reaches the models, and a reply that does not fit it loses", async () => {
  const { chat, sent } = await arena((body) => chatText(body.model === "a-model" ? "Four." : '{ "n": 4 }'));
  const schema = { type: "object", properties: { n: { type: "number" } }, required: ["n"] };
  const reply = await chat.create({
    model: "agon",
    messages,
    response_format: { type: "json_schema", json_schema: { name: "n", schema } },
  });
  expect(reply.choices[0].message.content).toBe('{ "n": 4 }');
  expect(sent[0].response_format.json_schema.schema).toMatchObject(schema);
});

test("a reply cut off at max_tokens comes back with the finish reason length", async () => {
  const { chat } = await arena(chunks(delta({ content: "Once upon" }), delta({}, "length"), usage()));
  const { choices } = await chat.create({ model: "a", messages, max_tokens: 2 });
  expect(choices).toMatchObject([{ message: { content: "Once upon" }, finish_reason: "length" }]);
});

test("what cannot be honoured is refused in OpenAI's error shape, before any model is called", async () => {
  const { chat, sent } = await arena(chatText("x"));
  const user = (part: object) => ({ messages: [{ role: "user", content: [part] }] });
  const cases = [
    [{ n: 17 }, "n", /16/],
    [{ frequency_penalty: 3 }, "frequency_penalty", /2/],
    [{ modalities: ["audio"] }, "modalities.0", /only text/],
    [{ tools: [weather], tool_choice: "always" }, "tool_choice", /"required"/],
    [{ tools: [weather, weather] }, "tools", /two tools/],
    [{ model: "plugin", tools: [weather] }, "tools", /Use one of: a, b/],
    [{ temprature: 1 }, "temprature", /unknown key/],
    [
      { messages: [{ role: "tool", tool_call_id: "x", content: "" }] },
      "messages[0].tool_call_id",
      /no earlier message/,
    ],
    [
      user({ type: "image_url", image_url: { url: "file:///a.png" } }),
      "messages.0.content.0.image_url.url",
      /Only http/,
    ],
    [user({ type: "input_audio", input_audio: {} }), "messages.0.content.0.type", /text and image_url/],
  ] as const;
  for (const [request, param, message] of cases) {
    const error = await chat.create({ model: "agon", messages, ...request }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(OpenAI.BadRequestError);
    expect([error.param, error.message]).toEqual([param, expect.stringMatching(message)]);
  }
  await expect(chat.create({ model: "p/unlisted", messages })).rejects.toMatchObject({
    status: 404,
    code: "model_not_found",
  });
  expect(sent).toEqual([]);
});

test.each([false, true])(
  "a provider's outage is a 502 that the client does not repeat (streamed: %s)",
  async (stream) => {
    const { api, chat } = await arena(refuse(500, { message: "down" }));
    await expect(chat.create({ model: "a", messages, stream })).rejects.toMatchObject({
      status: 502,
      code: "provider_failed",
    });
    expect((await api.read("/api/tasks")).tasks).toHaveLength(1);
  },
);

test("a client that hangs up cancels its task", async () => {
  const { agent, asked } = held("a");
  const api = await service({ agents: [agent] });
  const leave = new AbortController();
  const { completions } = new OpenAI({ baseURL: `${api.url}/v1`, apiKey: "unused" }).chat;
  const reply = completions.create({ model: "agon", messages }, { signal: leave.signal });
  await asked(1);
  leave.abort();
  await expect(reply).rejects.toThrow(/aborted/);
  await until(async () => expect((await api.read("/api/tasks")).tasks).toMatchObject([{ status: "cancelled" }]));
});
