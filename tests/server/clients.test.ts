// Real clients with their default settings: each runs a streamed tool loop, and asks for a structured reply.
import { createOpenAI } from "@ai-sdk/openai";
import { betaZodTool } from "@anthropic-ai/sdk/helpers/beta/zod";
import { zodOutputFormat } from "@anthropic-ai/sdk/helpers/zod";
import { Agent, tool as agentTool, OpenAIProvider, Runner, setTracingDisabled } from "@openai/agents";
import { embedMany, generateText, Output, stepCountIs, streamText, tool } from "ai";
import { zodResponseFormat, zodTextFormat } from "openai/helpers/zod";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { gateway } from "../support/gateway.js";
import { chatText, chunks, delta, usage } from "../support/models.js";

setTracingDisabled(true);

const QUESTION = "What is the weather in Oslo?";
const messages = [{ role: "user" as const, content: QUESTION }];
const place = z.object({ city: z.string() });
const forecast = z.object({ city: z.string(), degrees: z.number() });
const lookUp = async ({ city }) => `rain in ${city}`;

/** Says a word and calls the tool, and then repeats what the tool said. */
function model({ messages, tools, response_format }) {
  const last = messages.at(-1);
  if (response_format) return chatText('{"city": "Oslo", "degrees": 4}');
  if (last.role === "tool") {
    return chunks(delta({ content: "There is " }), delta({ content: `${last.content}.` }), delta({}, "stop"), usage());
  }
  const call = { index: 0, id: "c0", function: { name: tools[0].function.name, arguments: '{"city":"Oslo"}' } };
  return chunks(delta({ content: "Looking." }), delta({ tool_calls: [call] }), delta({}, "tool_calls"), usage());
}

/** Whatever the client's protocol, the model must see the same second turn. */
function expectLoop(sent) {
  expect(sent.at(-1).messages.filter(({ role }) => role !== "system")).toMatchObject([
    { role: "user" },
    {
      role: "assistant",
      content: "Looking.",
      tool_calls: [{ id: "c0", function: { name: "weather", arguments: '{"city":"Oslo"}' } }],
    },
    { role: "tool", tool_call_id: "c0", content: "rain in Oslo" },
  ]);
}

function expectSchema(sent) {
  expect(Object.keys(sent.at(-1).response_format.json_schema.schema.properties)).toEqual(["city", "degrees"]);
}

describe.each(["agon", "a"])("with the model %s", (name) => {
  test("openai, over Chat Completions", async () => {
    const { chat, sent } = await gateway([model]);
    const parameters = z.toJSONSchema(place);
    const weather = { name: "weather", description: "", parameters, parse: JSON.parse, function: lookUp };
    const loop = chat.runTools({
      model: name,
      messages,
      stream: true,
      tools: [{ type: "function", function: weather }],
    });
    expect(await loop.finalContent()).toBe("There is rain in Oslo.");
    expectLoop(sent);

    const reply = await chat.parse({ model: name, messages, response_format: zodResponseFormat(forecast, "f") });
    expect(reply.choices[0].message.parsed).toEqual({ city: "Oslo", degrees: 4 });
    expectSchema(sent);
    expect(sent.at(-1).response_format.json_schema.strict).toBe(true);
  });

  test.each(["by its id", "by its items"])("openai, over Responses, going on from a reply %s", async (how) => {
    const { openai, sent } = await gateway([model]);
    const tools = [{ type: "function" as const, name: "weather", parameters: z.toJSONSchema(place), strict: true }];
    const first = await openai.responses.stream({ model: name, input: QUESTION, tools }).finalResponse();
    const call = first.output.find(({ type }) => type === "function_call");
    const result = {
      type: "function_call_output",
      call_id: call.call_id,
      output: await lookUp(JSON.parse(call.arguments)),
    };
    const next =
      how === "by its id"
        ? { previous_response_id: first.id, input: [result] }
        : { input: [...messages, ...first.output, result] };
    let text = "";
    const stream = openai.responses.stream({ model: name, tools, ...next });
    stream.on("response.output_text.delta", (event) => (text += event.delta));
    expect(await stream.finalResponse()).toMatchObject({ status: "completed", output_text: "There is rain in Oslo." });
    expect(text).toBe("There is rain in Oslo.");
    expectLoop(sent);

    const reply = await openai.responses.parse({
      model: name,
      input: QUESTION,
      text: { format: zodTextFormat(forecast, "f") },
    });
    expect(reply.output_parsed).toEqual({ city: "Oslo", degrees: 4 });
    expectSchema(sent);
  });

  test("Anthropic's SDK", async () => {
    const { anthropic, sent } = await gateway([model]);
    const asked = { model: name, max_tokens: 1024, messages };
    const tools = [betaZodTool({ name: "weather", description: "", inputSchema: place, run: lookUp })];
    const turns = [];
    for await (const stream of anthropic.beta.messages.toolRunner({ ...asked, tools, stream: true })) {
      turns.push(await stream.finalMessage());
    }
    const calls = name === "agon" ? 2 : 1;
    expect(turns).toMatchObject([
      { stop_reason: "tool_use", usage: { input_tokens: 10 * calls, output_tokens: 5 * calls } },
      { stop_reason: "end_turn", content: [{ type: "text", text: "There is rain in Oslo." }] },
    ]);
    expectLoop(sent);

    const reply = await anthropic.messages.parse({ ...asked, output_config: { format: zodOutputFormat(forecast) } });
    expect(reply.parsed_output).toEqual({ city: "Oslo", degrees: 4 });
    expectSchema(sent);
  });

  test("Vercel's AI SDK", async () => {
    const { api, sent } = await gateway([model]);
    const asked = { model: createOpenAI({ baseURL: `${api.url}/v1`, apiKey: "unused" })(name), prompt: QUESTION };
    const tools = { weather: tool({ inputSchema: place, execute: lookUp }) };
    const loop = streamText({ ...asked, tools, stopWhen: stepCountIs(3) });
    expect([await loop.text, await loop.finishReason]).toEqual(["There is rain in Oslo.", "stop"]);
    expectLoop(sent);

    const { output } = await generateText({ ...asked, output: Output.object({ schema: forecast }) });
    expect(output).toEqual({ city: "Oslo", degrees: 4 });
    expectSchema(sent);
  });

  test("OpenAI's Agents SDK", async () => {
    const { api, sent } = await gateway([model]);
    const runner = new Runner({ modelProvider: new OpenAIProvider({ baseURL: `${api.url}/v1`, apiKey: "unused" }) });
    const tools = [agentTool({ name: "weather", description: "", parameters: place, execute: lookUp })];
    const helper = new Agent({ name: "helper", instructions: "Be brief.", model: name, tools });
    const loop = await runner.run(helper, QUESTION, { stream: true });
    let text = "";
    for await (const piece of loop.toTextStream()) text += piece;
    expect([text, loop.finalOutput]).toEqual(["Looking.There is rain in Oslo.", "There is rain in Oslo."]);
    expect(sent.at(-1).messages[0]).toEqual({ role: "system", content: "Be brief." });
    expectLoop(sent);

    const reply = await runner.run(new Agent({ name: "typed", model: name, outputType: forecast }), QUESTION);
    expect(reply.finalOutput).toEqual({ city: "Oslo", degrees: 4 });
    expectSchema(sent);
  });
});

test("embeddings reach the provider from both SDKs, under a full name or the model's own", async () => {
  const embed = ({ input }) => ({
    json: { data: input.map((text, index) => ({ index, embedding: [text.length, 0.5] })), usage: { prompt_tokens: 7 } },
  });
  const { api, openai, sent } = await gateway([embed]);
  expect(await openai.embeddings.create({ model: "p/small", input: ["a", "bcd"], dimensions: 2 })).toMatchObject({
    data: [{ embedding: [1, 0.5] }, { embedding: [3, 0.5] }],
    usage: { prompt_tokens: 7 },
  });
  const model = createOpenAI({ baseURL: `${api.url}/v1`, apiKey: "unused" }).embedding("org/small");
  expect((await embedMany({ model, values: ["ab"] })).embeddings).toEqual([[2, 0.5]]);
  expect((await openai.embeddings.create({ model: "small", input: [5, 6, 7, 8] })).data[0].embedding).toEqual([4, 0.5]);
  expect(sent).toMatchObject([{ model: "small", dimensions: 2 }, { model: "org/small" }, { input: [[5, 6, 7, 8]] }]);

  const create = (body, client = api) => client.post("/v1/embeddings", { model: "small", input: "a", ...body });
  expect(await create({ dimensions: 9 })).toMatchObject({ status: 400, body: { error: { param: "dimensions" } } });
  expect(await create({ input: [] })).toMatchObject({ status: 400, body: { error: { param: "input" } } });
  expect((await create({}, await api.keyFor("t", { models: ["a"] }))).status).toBe(403);
  expect((await create({}, await api.keyFor("broke", { credits: 0 }))).status).toBe(402);
});
