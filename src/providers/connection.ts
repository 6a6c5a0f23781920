import type { Environment } from "../core/environment.js";
import { ProviderError } from "../core/errors.js";
import { PRESETS, type Preset, type PresetName } from "./presets.js";
import type { ModelTraits, ProviderSettings } from "./settings.js";

/** Where a built-in provider sends its requests, and with what key. */
export interface Connection {
  readonly name: string;
  readonly type: PresetName;
  readonly preset: Preset;
  readonly baseUrl: string;
  readonly apiKey: string | undefined;
  /** The variable that holds the key, or should. */
  readonly keyEnv: string | undefined;
  readonly settings: ProviderSettings;
  /** What keeps it from being used. */
  readonly problem: ProviderError | undefined;
}

export function connectionOf(name: string, type: PresetName, settings: ProviderSettings, env: Environment): Connection {
  const preset: Preset = PRESETS[type];
  const fromEnv = name === type && preset.baseUrlEnv ? env[preset.baseUrlEnv]?.trim() : undefined;
  const address = settings.baseUrl ?? (fromEnv || preset.baseUrl) ?? "";
  const baseUrl = (type === "ollama" ? ollamaUrl(address) : address).replace(/\/+$/, "");
  // A vendor's key goes to another address only where the user has given that address the vendor's own name.
  const usual = name === type || type === "azure" || settings.baseUrl === undefined ? (preset.keyEnv ?? []) : [];
  const candidates = settings.apiKeyEnv ? [settings.apiKeyEnv] : usual;
  const keyEnv = candidates.find((variable) => env[variable]?.trim()) ?? candidates[0];
  const apiKey = (keyEnv && env[keyEnv]?.trim()) || undefined;

  const needsKey = settings.apiKeyEnv !== undefined || type === "azure" || (keyEnv && baseUrl === preset.baseUrl);
  let problem: ProviderError | undefined;
  if (!URL.canParse(baseUrl)) {
    problem = new ProviderError("setup", `it has no valid address. Set providers.${name}.base_url in agon.yaml.`);
  } else if (needsKey && !apiKey) {
    problem = new ProviderError("auth", `${keyEnv} is not set. Put the key in the environment, or in .env.`);
  }
  return { name, type, preset, baseUrl, apiKey, keyEnv, settings, problem };
}

/** `OLLAMA_HOST` is often what the server listens on, such as `0.0.0.0`, with no scheme or port. */
function ollamaUrl(address: string): string {
  const bare = !address.includes("://");
  const whole = bare ? `http://${address.replace(/^:/, "127.0.0.1:")}` : address;
  if (!URL.canParse(whole)) return address;
  const url = new URL(whole);
  if (bare && !/:\d+\/?$/.test(address)) url.port = "11434";
  if (url.hostname === "0.0.0.0") url.hostname = "127.0.0.1";
  return url.href.replace(/\/(v1|api)\/?$/, "");
}

const isAtOpenAi = ({ baseUrl }: Connection): boolean => /^https:\/\/([\w-]+\.)?api\.openai\.com(\/|$)/.test(baseUrl);

/** OpenAI's own service, and not just a server that speaks its protocol. */
export const isOpenAi = (connection: Connection): boolean =>
  connection.type === "azure" || connection.name === "openai" || isAtOpenAi(connection);

/** OpenAI's newer models take tools only through the Responses API, which few other servers have. */
export const apiOf = (connection: Connection, { api }: ModelTraits): "chat" | "responses" =>
  api ?? (isAtOpenAi(connection) ? "responses" : "chat");

export function traitsOf(settings: ProviderSettings, model: string, preset?: Preset): ModelTraits {
  const { price, api, maxTokensField, toolCalls, contextWindow = preset?.contextWindow, stream, models } = settings;
  const own = models && Object.hasOwn(models, model) ? models[model] : undefined;
  return { price, api, maxTokensField, toolCalls, contextWindow, stream, ...own };
}
