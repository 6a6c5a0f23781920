/** What is known of one kind of service. A provider's settings can replace most of it. */
export interface Preset {
  readonly protocol: "openai" | "anthropic" | "ollama" | "transformers";
  readonly baseUrl?: string;
  /** Read only for the provider that bears the preset's name. */
  readonly baseUrlEnv?: string;
  /** The first that is set is used. */
  readonly keyEnv?: readonly string[];
  /** Its id in the price list. */
  readonly priceList?: string;
  /** It runs on the user's own machines, so its models are free. */
  readonly local?: boolean;
  readonly concurrency?: number;
  /** For a server that must be told one. It is the same for every request, since a change reloads the model. */
  readonly contextWindow?: number;
  /** It cannot take a JSON schema, only the wish for some JSON. */
  readonly jsonMode?: "object";
}

export const PRESETS = {
  openai: {
    protocol: "openai",
    baseUrl: "https://api.openai.com/v1",
    baseUrlEnv: "OPENAI_BASE_URL",
    keyEnv: ["OPENAI_API_KEY"],
    priceList: "openai",
  },
  anthropic: {
    protocol: "anthropic",
    baseUrl: "https://api.anthropic.com",
    baseUrlEnv: "ANTHROPIC_BASE_URL",
    keyEnv: ["ANTHROPIC_API_KEY"],
    priceList: "anthropic",
  },
  google: {
    protocol: "openai",
    baseUrl: "https://generativelanguage.googleapis.com/v1beta/openai",
    keyEnv: ["GEMINI_API_KEY", "GOOGLE_API_KEY"],
    priceList: "google",
  },
  deepseek: {
    protocol: "openai",
    baseUrl: "https://api.deepseek.com",
    keyEnv: ["DEEPSEEK_API_KEY"],
    priceList: "deepseek",
    jsonMode: "object",
  },
  openrouter: {
    protocol: "openai",
    baseUrl: "https://openrouter.ai/api/v1",
    keyEnv: ["OPENROUTER_API_KEY"],
    priceList: "openrouter",
  },
  azure: {
    protocol: "openai",
    baseUrlEnv: "AZURE_OPENAI_ENDPOINT",
    keyEnv: ["AZURE_OPENAI_API_KEY"],
    priceList: "azure",
  },
  ollama: {
    protocol: "ollama",
    baseUrl: "http://127.0.0.1:11434",
    baseUrlEnv: "OLLAMA_HOST",
    contextWindow: 16_384,
    local: true,
    concurrency: 1,
  },
  litellm: { protocol: "openai", baseUrl: "http://127.0.0.1:4000/v1" },
  vllm: { protocol: "openai", baseUrl: "http://127.0.0.1:8000/v1", local: true },
  llamacpp: { protocol: "openai", baseUrl: "http://127.0.0.1:8080/v1", local: true, concurrency: 1 },
  lmstudio: { protocol: "openai", baseUrl: "http://127.0.0.1:1234/v1", local: true, concurrency: 1 },
  transformers: {
    protocol: "transformers",
    baseUrl: "https://huggingface.co",
    baseUrlEnv: "HF_ENDPOINT",
    local: true,
    concurrency: 1,
  },
} as const satisfies Record<string, Preset>;

export type PresetName = keyof typeof PRESETS;
export const PRESET_NAMES = Object.keys(PRESETS) as PresetName[];

const ALIASES = new Map([
  ["gemini", "google"],
  ["llama.cpp", "llamacpp"],
]);

export function presetNamed(name: string): PresetName | undefined {
  const lower = name.toLowerCase();
  return PRESET_NAMES.find((preset) => preset === (ALIASES.get(lower) ?? lower));
}
