import type { ContextBlock, ModelCall } from "../core/metering.js";
import {
  type ClientSettings,
  type ContentPart,
  type JsonSchema,
  type Message,
  type ModelRequest,
  partsOf,
} from "../core/model.js";

type UserContent = string | readonly ContentPart[];

/** What one model is sent: context folded in, and without the reasoning of any other model. */
export function requestFor(call: ModelCall, model: string, fullName: string): ModelRequest {
  const { system, tools, schema, maxTokens, temperature, topP, stop, seed, reasoningEffort, extra } = call;
  const messages = withContext(call).map((message) =>
    message.role === "assistant" && message.native && message.native.model !== fullName
      ? { ...message, native: undefined }
      : message,
  );
  const settings = { maxTokens, temperature, topP, stop, seed, reasoningEffort, extra };
  return {
    model,
    system,
    messages: mergeUserTurns(messages),
    tools: tools?.length ? tools : undefined,
    schema,
    ...settings,
    ...clientSettingsOf(call),
  };
}

function clientSettingsOf(call: ModelCall): ClientSettings {
  const { toolChoice, parallelToolCalls, strictSchema, strictTools } = call;
  const { topK, frequencyPenalty, presencePenalty, logitBias, verbosity, logprobs } = call;
  const forTools = call.tools?.length ? { toolChoice, parallelToolCalls, strictTools } : undefined;
  const all = { ...forTools, strictSchema, topK, frequencyPenalty, presencePenalty, logitBias, verbosity, logprobs };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

export function withContext({ context, messages }: Pick<ModelCall, "context" | "messages">): readonly Message[] {
  return context?.length ? [{ role: "user", content: context.map(contextText).join("\n\n") }, ...messages] : messages;
}

export function contextText({ type, source, text }: ContextBlock): string {
  const inert = text.replace(/<(?=\/?context\b)/gi, "&lt;");
  return `<context type=${JSON.stringify(type)} source=${JSON.stringify(source)}>\n${inert}\n</context>`;
}

/** Some models reject two user messages in a row. */
export function mergeUserTurns(messages: readonly Message[]): Message[] {
  const merged: Message[] = [];
  for (const message of messages) {
    const last = merged.at(-1);
    if (last?.role !== "user" || message.role !== "user") merged.push(message);
    else merged[merged.length - 1] = { role: "user", content: join(last.content, message.content) };
  }
  return merged;
}

function join(a: UserContent, b: UserContent): UserContent {
  return typeof a === "string" && typeof b === "string" ? `${a}\n\n${b}` : [...partsOf(a), ...partsOf(b)];
}

/** For where a schema cannot be sent as such. */
export function withSchemaInWords(system: string | undefined, schema: JsonSchema): string {
  const wish = `Your final reply must be one JSON value that fits this JSON schema: ${JSON.stringify(schema)}`;
  return system ? `${system}\n\n${wish}` : wish;
}

/** A call's arguments, for protocols that want an object even where the model wrote something else. */
export function argumentsObject(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null && !Array.isArray(value) ? { ...value } : {};
  } catch {
    return {};
  }
}
