// Chat Completions: the request. Its reply is put together in chat-reply.ts.
import type { OpenAI } from "openai";
import type { CallOptions, Message, ModelReply, ModelRequest } from "../../core/model.js";
import { isLoopbackUrl } from "../../io/connections.js";
import { type Connection, isOpenAi } from "../connection.js";
import { withSchemaInWords } from "../prompt.js";
import type { ModelTraits } from "../settings.js";
import { type ChatChunk, ChatReply, type NativeTurn } from "./chat-reply.js";

export interface OpenAiModel {
  readonly client: OpenAI;
  readonly connection: Connection;
  readonly traits: ModelTraits;
}

export async function completeChat(
  model: OpenAiModel,
  request: ModelRequest,
  { signal, onText }: CallOptions,
): Promise<ModelReply> {
  const body = bodyOf(model, request) as OpenAI.ChatCompletionCreateParams;
  const call = model.client.chat.completions.create(body, { signal });
  const response = await call.asResponse();
  const reply = new ChatReply(onText);
  // Some servers answer a request for a stream with one JSON body, above all when it is an error.
  if (body.stream && !response.headers.get("content-type")?.includes("json"))
    for await (const chunk of (await call) as AsyncIterable<ChatChunk | null>) reply.add(chunk ?? {});
  else reply.addWhole(JSON.parse((await response.text()) || "{}"));
  signal?.throwIfAborted();
  if (overflowed(reply, model.connection)) return SILENT_OVERFLOW;
  // Other servers that have a `cost` may count it in another currency.
  return model.connection.type === "openrouter" ? { ...reply.finish(), billedUsd: reply.cost } : reply.finish();
}

const SILENT_OVERFLOW: ModelReply = {
  text: "",
  toolCalls: [],
  stopReason: "context_overflow",
  usage: null,
  detail: "the server sent an empty reply, as local ones do when a prompt is too long.",
};

/** LM Studio and llama-cpp-python meet a prompt that is too long with an empty 200. From a hosted service that is an outage. */
function overflowed(reply: ChatReply, { type, preset, baseUrl }: Connection): boolean {
  if (type === "lmstudio") return reply.isEmpty;
  return reply.isBlank && (preset.local === true || (type === "openai" && isLoopbackUrl(baseUrl)));
}

function bodyOf({ connection, traits }: OpenAiModel, request: ModelRequest): object {
  const { type, preset } = connection;
  const { schema, tools, toolChoice, strictTools, logprobs } = request;
  const stream = traits.stream ?? true;
  const system = schema && preset.jsonMode ? withSchemaInWords(request.system, schema) : request.system;
  const format = preset.jsonMode
    ? { type: "json_object" }
    : { type: "json_schema", json_schema: { name: "reply", schema, strict: request.strictSchema } };
  return {
    model: traits.deployment ?? request.model,
    messages: [
      ...(system ? [{ role: "system", content: system }] : []),
      ...request.messages.map((message) => messageOf(message, type)),
    ],
    stream,
    stream_options: stream ? { include_usage: true } : undefined,
    tools: tools?.map((tool) => ({
      type: "function",
      function: strictTools?.includes(tool.name) ? { ...tool, strict: true } : tool,
    })),
    tool_choice: typeof toolChoice === "object" ? { type: "function", function: toolChoice } : toolChoice,
    parallel_tool_calls: request.parallelToolCalls,
    response_format: schema && format,
    [traits.maxTokensField ?? (isOpenAi(connection) ? "max_completion_tokens" : "max_tokens")]: request.maxTokens,
    temperature: request.temperature,
    top_p: request.topP,
    stop: request.stop,
    seed: request.seed,
    reasoning_effort: request.reasoningEffort,
    top_k: request.topK,
    frequency_penalty: request.frequencyPenalty,
    presence_penalty: request.presencePenalty,
    logit_bias: request.logitBias,
    verbosity: request.verbosity,
    logprobs: logprobs === undefined ? undefined : true,
    top_logprobs: logprobs || undefined,
    ...request.extra,
  };
}

/** What Gemini takes in place of a signature, on a call that another model made. */
const UNSIGNED = { google: { thought_signature: "skip_thought_signature_validator" } };

function messageOf(message: Message, type: Connection["type"]): object {
  switch (message.role) {
    case "user": {
      if (typeof message.content === "string") return message;
      const content = message.content.map((part) =>
        part.type === "text"
          ? part
          : { type: "image_url", image_url: { url: `data:${part.mediaType};base64,${part.data}` } },
      );
      return { role: "user", content };
    }
    case "tool":
      return { role: "tool", tool_call_id: message.callId, content: message.content };
    case "assistant": {
      const { fields, callExtras } = (message.native?.data ?? {}) as NativeTurn;
      const calls = message.toolCalls?.map(({ id, name, arguments: args }, i) => ({
        id,
        type: "function",
        function: { name, arguments: args },
        extra_content: callExtras?.[id] ?? (type === "google" && i === 0 ? UNSIGNED : undefined),
      }));
      // In a tool loop DeepSeek wants this field on every turn, also on one that it did not write.
      const reasoning = type === "deepseek" ? { reasoning_content: "" } : undefined;
      return { role: "assistant", content: message.content, tool_calls: calls, ...reasoning, ...fields };
    }
  }
}
