// What agents and judges get as `context.models`: fallback chains, the cache and schemas, on top of a meter.
import { createHash } from "node:crypto";
import { afterThinking } from "../answers/final-answer.js";
import { ProviderError } from "../core/errors.js";
import { parseJson } from "../core/json-schema.js";
import type { MeteredReply, ModelCall, Models, StreamOptions } from "../core/metering.js";
import type { AssistantMessage, ModelReply, ModelRequest } from "../core/model.js";
import type { CacheStore } from "../core/stores.js";
import type { Meter } from "./meter.js";
import { requestFor, withContext } from "./prompt.js";
import { contextWindowOf, type Target } from "./registry.js";
import { withToolsInText } from "./text-tools.js";
import { estimateTokens, mostTokens, tokensInText } from "./tokens.js";

export interface ModelsOptions {
  readonly meter: Meter;
  readonly purpose: string;
  /** With a salt that keeps apart calls which are meant to differ, such as two epochs' of one task. */
  readonly cache: { readonly store: CacheStore; readonly salt: string } | undefined;
}

export function createModels({ meter, purpose: usual, cache }: ModelsOptions): Models {
  const { registry, budget, caller } = meter.options;

  async function completeWith(
    target: Target,
    call: ModelCall,
    options: StreamOptions,
    insteadOf?: string,
  ): Promise<MeteredReply> {
    const request = requestFor(call, target.model, target.name);
    const purpose = call.purpose ?? usual;
    const key = cache && cacheKeyOf(target, request, call, [caller, cache.salt]);
    const stored = key && (await cache.store.get(key));
    if (stored) {
      const reply = JSON.parse(stored) as ModelReply;
      meter.log({ target, purpose, insteadOf }, { status: "cached", usage: null, latencyMs: 0, costUsd: 0 });
      options.onText?.(reply.text);
      return finish(reply, 0, target, call);
    }
    const reply = await meter.run({
      target,
      purpose,
      insteadOf,
      signal: options.signal,
      onText: options.onText,
      onRestart: options.onRestart,
      size: () => ({
        inputTokens: mostTokens(request),
        likelyInputTokens: estimateTokens(request),
        maxTokens: request.maxTokens,
      }),
      send(provider, callOptions, maxTokens) {
        const speaker = target.traits.toolCalls === "text" ? withToolsInText(provider) : provider;
        return speaker.complete(maxTokens ? { ...request, maxTokens } : request, callOptions).then(checked);
      },
    });
    if (key && (reply.text || reply.toolCalls.length > 0) && reply.stopReason === "answered") {
      await cache.store.set(key, JSON.stringify(reply));
    }
    return finish(reply, reply.costUsd, target, call);
  }

  return {
    async complete(call, options = {}) {
      const first = registry.target(call.model, call.provider);
      const failures: ProviderError[] = [];
      for (const target of [first, ...(call.fallback ?? []).map((name) => registry.target(name))]) {
        try {
          return await completeWith(target, call, options, target === first ? undefined : first.name);
        } catch (error) {
          if (!(error instanceof ProviderError)) throw error;
          failures.push(error);
        }
      }
      // While any model of the chain may come back, so may the chain.
      const { fault } = failures.find((failure) => failure.fault === "outage") ?? (failures[0] as ProviderError);
      throw new ProviderError(fault, failures.map(({ message }) => message).join(" Then "));
    },

    async embed({ model, provider: own, purpose = "embedding", input }) {
      const target = registry.target(model, own);
      const inputTokens = input.reduce((sum, text) => sum + Buffer.byteLength(text), 0);
      const { vectors } = await meter.run({
        target,
        purpose,
        size: () => ({ inputTokens, likelyInputTokens: tokensInText(inputTokens), maxTokens: 0 }),
        send: (provider, options) => provider.embed?.({ model: target.model, input }, options) ?? lacks("embeddings"),
      });
      return vectors;
    },

    async transcribe({ model, provider: own, purpose = "transcription", audio }) {
      const target = registry.target(model, own);
      // Speech takes at least a kilobyte a second, and a second is at most some thirty tokens.
      const inputTokens = Math.ceil(audio.bytes.length / 32);
      const { text } = await meter.run({
        target,
        purpose,
        size: () => ({ inputTokens, likelyInputTokens: inputTokens, maxTokens: undefined }),
        send: (provider, options) =>
          provider.transcribe?.({ model: target.model, audio }, options) ?? lacks("transcription"),
      });
      return text;
    },

    estimateTokens: (call) => estimateTokens({ ...call, messages: withContext(call) }),
    contextWindow: ({ model, provider }) => contextWindowOf(registry.target(model, provider)),
    spentUsd: () => meter.costUsd,
    remainingUsd: () => budget?.remainingUsd ?? Number.POSITIVE_INFINITY,
  };
}

function lacks(ability: string): never {
  throw new ProviderError("setup", `this provider has no ${ability}. Use a model of another.`);
}

/** A plugin's provider may leave fields out, and must not get a half-written tool call run. */
function checked(reply: Partial<ModelReply> | undefined): ModelReply {
  const { text, toolCalls = [], stopReason = "answered", usage = null, reasoning, detail, native } = reply ?? {};
  if (typeof text !== "string")
    throw new Error("its reply has no text. Return { text, toolCalls, stopReason, usage }.");
  return { text, toolCalls: stopReason === "answered" ? toolCalls : [], stopReason, usage, reasoning, detail, native };
}

/** The caller is part of the key, so that two agents on one model still give two opinions. */
function cacheKeyOf(target: Target, request: ModelRequest, { cacheKey }: ModelCall, scope: readonly string[]): string {
  const content = cacheKey === undefined ? request : { ...request, system: undefined, messages: cacheKey };
  const { api, toolCalls, deployment } = target.traits;
  const identity = [scope, target.name, target.endpoint.connection?.baseUrl, api, toolCalls, deployment, content];
  return `reply:${createHash("sha256").update(JSON.stringify(identity)).digest("hex")}`;
}

function finish(reply: ModelReply, costUsd: number | null, { name }: Target, { schema }: ModelCall): MeteredReply {
  const { text, toolCalls, stopReason, usage, reasoning, detail, native } = reply;
  const message: AssistantMessage = {
    role: "assistant",
    content: text,
    toolCalls: toolCalls.length > 0 ? toolCalls : undefined,
    native: native === undefined ? undefined : { model: name, data: native },
  };
  const metered = { text, toolCalls, stopReason, usage, reasoning, detail, model: name, costUsd, message };
  if (!schema || stopReason !== "answered" || toolCalls.length > 0) return metered;
  const parsed = parseJson(afterThinking(text) ?? "", schema);
  return "value" in parsed ? { ...metered, json: parsed.value } : { ...metered, schemaError: parsed.problem };
}
