// Ollama's own API. Its OpenAI-compatible one cannot set the context size, and cuts long prompts without a word.
import { randomUUID } from "node:crypto";
import { type ChatRequest, type ChatResponse, Ollama } from "ollama/browser";
import { messageOf, ProviderError } from "../core/errors.js";
import { type Message, type ModelRequest, type Provider, partsOf, type ToolCall, textOf } from "../core/model.js";
import { type Connection, traitsOf } from "./connection.js";
import { connectionError, errorOf, type Rejection, replyToRejection } from "./faults.js";
import { argumentsObject, withSchemaInWords } from "./prompt.js";
import { providerFetch } from "./transport.js";

export function ollamaProvider({ baseUrl, apiKey, settings, preset }: Connection): Provider {
  const headers = { ...settings.headers, ...(apiKey && { authorization: `Bearer ${apiKey}` }) };
  // The client takes no signal, and its own abort ends all of its streams, so each call has a client to itself.
  const client = (signal: AbortSignal | undefined): Ollama =>
    new Ollama({ host: baseUrl, headers, fetch: (url, init) => providerFetch(url, { ...init, signal }) });

  function fail(error: unknown, model?: string): never {
    const rejection = rejectionOf(error);
    if (rejection?.status === 404 && model && /model.*not found/.test(rejection.message)) {
      throw new ProviderError("setup", `the model is not installed. Run: ollama pull ${model}`);
    }
    throw rejection ? errorOf(rejection) : connectionError(error, baseUrl);
  }

  return {
    async complete(request, { signal, onText } = {}) {
      const { contextWindow } = traitsOf(settings, request.model, preset);
      const toolCalls: ToolCall[] = [];
      let text = "";
      let reasoning = "";
      let last: Partial<ChatResponse> = {};
      try {
        for await (const line of await client(signal).chat(bodyOf(request, contextWindow))) {
          const { content = "", thinking = "", tool_calls: calls = [] } = line.message ?? {};
          text += content;
          reasoning += thinking;
          onText?.(content);
          for (const { id, function: call } of calls as ((typeof calls)[number] & { id?: string })[]) {
            toolCalls.push({
              id: id || `call_${randomUUID().slice(0, 8)}`,
              name: call.name,
              arguments: JSON.stringify(call.arguments ?? {}),
            });
          }
          last = line;
        }
      } catch (error) {
        const rejection = rejectionOf(error);
        return rejection && rejection.status !== 404 ? replyToRejection(rejection) : fail(error, request.model);
      }
      const { prompt_eval_count: inputTokens, eval_count: outputTokens } = last;
      return {
        text,
        toolCalls,
        stopReason: last.done_reason === "length" ? "truncated" : "answered",
        usage: outputTokens === undefined ? null : { inputTokens: inputTokens ?? 0, outputTokens },
        reasoning: reasoning || undefined,
        native: reasoning ? { thinking: reasoning } : undefined,
      };
    },

    async embed({ model, input }, options) {
      const reply = await client(options?.signal)
        .embed({ model, input: [...input] })
        .catch((error) => fail(error, model));
      return { vectors: reply.embeddings, usage: { inputTokens: reply.prompt_eval_count ?? 0, outputTokens: 0 } };
    },

    async listModels(options) {
      const { models } = await client(options?.signal)
        .list()
        .catch((error) => fail(error));
      return models.map(({ name }) => name);
    },
  };
}

function bodyOf(request: ModelRequest, contextWindow: number | undefined): ChatRequest & { stream: true } {
  const { schema, tools, extra = {} } = request;
  // A format suppresses tool calls, so beside tools the schema goes in words.
  const system = schema && tools ? withSchemaInWords(request.system, schema) : request.system;
  const body = {
    model: request.model,
    messages: [...(system ? [{ role: "system", content: system }] : []), ...request.messages.map(wireMessage)],
    tools: tools?.map((tool) => ({ type: "function", function: tool })),
    format: tools ? undefined : schema,
    think: request.reasoningEffort,
    truncate: false,
    shift: false,
    ...extra,
    options: {
      num_ctx: contextWindow,
      num_predict: request.maxTokens,
      temperature: request.temperature,
      top_p: request.topP,
      stop: request.stop,
      seed: request.seed,
      ...(extra.options as object | undefined),
    },
    stream: true,
  };
  return body as ChatRequest & { stream: true };
}

function wireMessage(message: Message): object {
  switch (message.role) {
    case "user": {
      const images = partsOf(message.content).flatMap((part) => (part.type === "image" ? part.data : []));
      return { role: "user", content: textOf(message.content), images: images.length > 0 ? images : undefined };
    }
    case "tool":
      return { role: "tool", content: message.content, tool_name: message.name, tool_call_id: message.callId };
    case "assistant": {
      const calls = message.toolCalls?.map(({ id, name, arguments: args }) => ({
        id,
        function: { name, arguments: argumentsObject(args) },
      }));
      return {
        role: "assistant",
        content: message.content,
        tool_calls: calls,
        ...(message.native?.data as object | undefined),
      };
    }
  }
}

/** The client does not export its error class. An error line inside a stream comes as a plain `Error`. */
function rejectionOf(error: unknown): Rejection | undefined {
  if (!(error instanceof Error)) return undefined;
  if ("status_code" in error) return { status: Number(error.status_code), message: messageOf(error) };
  return error.constructor === Error && !("code" in error) ? { message: error.message } : undefined;
}
