// Asks providers which models they have.
import { withDeadline } from "../core/deadline.js";
import { messageOf, ProviderError, type ProviderFault } from "../core/errors.js";
import type { Price } from "../core/model.js";
import { contextWindowOf, type Registry } from "./registry.js";

const LIST_TIMEOUT_MS = 10_000;

export interface ModelInfo {
  /** `provider/model`. */
  readonly name: string;
  /** Null when it is unknown. */
  readonly price: Price | null;
  readonly contextWindow: number | null;
}

export interface ProviderInfo {
  readonly name: string;
  /** Null when the provider cannot list its models, or did not. */
  readonly models: readonly ModelInfo[] | null;
  readonly problem: string | null;
  readonly fault: ProviderFault | null;
}

/** Those in the config, those whose key is set, and Ollama. */
export function likelyProviders(registry: Registry): string[] {
  return registry.names.filter((name) => {
    const { apiKey, problem } = registry.endpoint(name).connection ?? {};
    return registry.isConfigured(name) || name === "ollama" || (apiKey !== undefined && !problem);
  });
}

export async function describeModel(registry: Registry, name: string): Promise<ModelInfo> {
  const target = registry.target(name);
  const pricing = await target.pricing();
  const perMillion = (inputTokens: number, outputTokens: number): number =>
    Number(((pricing?.costOf({ inputTokens, outputTokens }) ?? 0) * 1000).toPrecision(6));
  return {
    name,
    price: pricing ? { input: perMillion(1000, 0), output: perMillion(0, 1000) } : null,
    contextWindow: await contextWindowOf(target),
  };
}

/** Listing is free, so it also serves to test a key. */
export async function describeProvider(registry: Registry, name: string): Promise<ProviderInfo> {
  const endpoint = registry.endpoint(name);
  const settled = await withDeadline(
    async (signal) => (await endpoint.provider()).listModels?.({ signal: signal() }),
    LIST_TIMEOUT_MS,
  );
  if (settled.state === "returned") {
    const names = settled.value?.map((model) => `${name}/${model}`);
    const models = names ? await Promise.all(names.map((model) => describeModel(registry, model))) : null;
    return { name, models, problem: null, fault: null };
  }
  const error = settled.state === "threw" ? settled.error : `it did not answer within ${LIST_TIMEOUT_MS / 1000} s.`;
  const fault = error instanceof ProviderError ? error.fault : "outage";
  const { apiKey, keyEnv } = endpoint.connection ?? {};
  const hint = fault === "auth" && apiKey ? ` Check ${keyEnv}.` : "";
  return { name, models: null, problem: registry.redact(messageOf(error)) + hint, fault };
}
