// Finds the models that a new user can call, and picks the ones to start with.
import type { Environment } from "../../core/environment.js";
import { validate } from "../../core/validate.js";
import { describeProvider, likelyProviders, type ProviderInfo } from "../../providers/catalogue.js";
import { Registry } from "../../providers/registry.js";
import { providerSchema } from "../../providers/settings.js";

export const OWN_SERVER = "local";
const NOT_FOR_CHAT = /embed|bge-|minilm|rerank|whisper|tts|guard|moderation|[-:]cloud$/i;

/**
 * The families to start with: the strongest of the mid-priced first, which also judges and uses tools. Of each the
 * newest that the provider lists is taken, and the named one if it cannot be asked.
 */
const FAMILIES: Record<string, readonly (readonly [RegExp, string])[]> = {
  openai: [
    [/^gpt-[\d.]+$/, "gpt-5"],
    [/^gpt-[\d.]+-mini$/, "gpt-5-mini"],
    [/^gpt-[\d.]+-nano$/, "gpt-5-nano"],
  ],
  anthropic: [
    [/^claude-sonnet-\d/, "claude-sonnet-4-6"],
    [/^claude-haiku-\d/, "claude-haiku-4-5"],
  ],
  google: [
    [/^gemini-[\d.]+-flash$/, "gemini-2.5-flash"],
    [/^gemini-[\d.]+-flash-lite$/, "gemini-2.5-flash-lite"],
  ],
  deepseek: [
    [/^deepseek-(reasoner|v[\d.]+-pro)$/, "deepseek-reasoner"],
    [/^deepseek-(chat|(v[\d.]+-)?flash)$/, "deepseek-chat"],
  ],
  openrouter: [
    [/^openai\/gpt-[\d.]+-mini$/, "openai/gpt-5-mini"],
    [/^google\/gemini-[\d.]+-flash$/, "google/gemini-2.5-flash"],
    [/^anthropic\/claude-haiku-[\d.]+$/, "anthropic/claude-haiku-4.5"],
  ],
};

export interface Discovery {
  /** For each provider, its picks, best first. */
  readonly models: readonly (readonly string[])[];
  readonly notes: readonly string[];
  readonly url: string | undefined;
}

export async function discover(env: Environment, url: string | undefined): Promise<Discovery> {
  const own =
    url === undefined
      ? undefined
      : validate(providerSchema, { type: "openai", base_url: url }, "invalid_input", "--url");
  const registry = new Registry({ settings: own ? { [OWN_SERVER]: own } : {}, plugins: [], prices: new Map(), env });
  const providers = await Promise.all(likelyProviders(registry).map((name) => describeProvider(registry, name)));
  return { models: providers.map(picks).filter((names) => names.length > 0), notes: providers.flatMap(noteOn), url };
}

function picks({ name, models, fault }: ProviderInfo): string[] {
  if (name === "azure" || fault === "auth" || fault === "quota") return [];
  const families = FAMILIES[name] ?? [];
  if (!models) return families.map(([, known]) => `${name}/${known}`);
  const listed = models.map((model) => model.name.slice(name.length + 1)).filter((model) => !NOT_FOR_CHAT.test(model));
  // A date at the end of a name is no part of its version.
  const version = (model: string): string => model.replace(/-\d{8}$/, "");
  const newestFirst = listed.toSorted((a, b) => version(b).localeCompare(version(a), "en", { numeric: true }));
  const preferred = families.flatMap(([pattern]) => newestFirst.find((model) => pattern.test(model)) ?? []);
  return (preferred.length > 0 ? preferred : listed).map((model) => `${name}/${model}`);
}

function noteOn({ name, models, problem }: ProviderInfo): string[] {
  if (name === "azure")
    return ["azure: its deployments cannot be listed. Add an agent with the model azure/DEPLOYMENT."];
  if (problem) return [`${name}: ${problem}`];
  return name === "ollama" && (models?.length ?? 0) < 2
    ? ["ollama: different models make a better contest. Add one with: ollama pull MODEL"]
    : [];
}
