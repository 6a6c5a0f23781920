// The service, in front of a local stand-in for a provider.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import Anthropic from "@anthropic-ai/sdk";
import OpenAI from "openai";
import { folder } from "./files.js";
import { modelServer } from "./models.js";
import { service } from "./server.js";

/** One provider, `p`, and the agents `a` and `b` on its models `a-model` and `b-model`. `config` replaces keys. */
export async function gateway(
  replies: Parameters<typeof modelServer>,
  { type = "openai", provider = {}, files = {}, options = {}, ...config } = {},
) {
  const upstream = await modelServer(...replies);
  const text = (changes = {}) =>
    JSON.stringify({
      providers: {
        p: { type, base_url: upstream.url, retry_delay_ms: 0, price: { input: 1000, output: 2000 }, ...provider },
      },
      agents: ["a", "b"].map((name) => ({ name, model: `p/${name}-model` })),
      strategy: "all",
      ...config,
      ...changes,
    });
  const file = join(folder({ "agon.yaml": text(), ...files }), "agon.yaml");
  const api = await service({ config: file }, options);
  return {
    api,
    ...clientsOf(api),
    sent: upstream.bodies,
    rewrite: (changes: object) => writeFileSync(file, text(changes)),
  };
}

export function clientsOf({ url, key = "unused" }: { url: string; key?: string }) {
  const openai = new OpenAI({ baseURL: `${url}/v1`, apiKey: key });
  const anthropic = new Anthropic({ baseURL: url, apiKey: key, authToken: null, openTelemetry: false });
  return { openai, chat: openai.chat.completions, anthropic };
}

export const hi = [{ role: "user" as const, content: "hi" }];
export const weather = { type: "function" as const, function: { name: "weather", parameters: { type: "object" } } };
