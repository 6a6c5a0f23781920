import type { ModelRequest } from "../core/model.js";
import type { Pricing } from "./prices.js";
import type { Target } from "./registry.js";

type Prompt = Pick<ModelRequest, "system" | "messages" | "tools" | "schema">;

/** What a token holds and an image takes: typically, and at the worst. No tokenizer makes more tokens than bytes. */
const TYPICAL = { bytesPerToken: 3.8, perImage: 1000, perMessage: 4, forTools: 0 };
const WORST = { bytesPerToken: 1, perImage: 5000, perMessage: 12, forTools: 700 };

function count({ system = "", messages, tools, schema }: Prompt, rates: typeof TYPICAL): number {
  let bytes = Buffer.byteLength(system) + (tools || schema ? Buffer.byteLength(JSON.stringify([tools, schema])) : 0);
  let tokens = rates.perMessage * (messages.length + 1) + (tools || schema ? rates.forTools : 0);
  for (const message of messages) {
    if (message.role === "assistant" && (message.native || message.toolCalls)) {
      bytes += Buffer.byteLength(JSON.stringify(message.native?.data ?? message.toolCalls));
    }
    if (typeof message.content === "string") bytes += Buffer.byteLength(message.content);
    else {
      for (const part of message.content) {
        if (part.type === "text") bytes += Buffer.byteLength(part.text);
        else tokens += rates.perImage;
      }
    }
  }
  return Math.ceil(tokens + bytes / rates.bytesPerToken);
}

export const estimateTokens = (prompt: Prompt): number => count(prompt, TYPICAL);
/** What a budget sets aside. */
export const mostTokens = (prompt: Prompt): number => count(prompt, WORST);
export const tokensInText = (length: number): number => Math.ceil(length / TYPICAL.bytesPerToken);

const USUAL_CAP = 16_000;
/** Thinking counts against the cap. Models with a window this large think, and can write this much. */
const THINKING_CAP = 32_000;
const LARGE_WINDOW = 200_000;

/** For a call without a cap where there must be one: under a budget, and at Anthropic. */
export function defaultCapOf({ endpoint, traits }: Target, pricing: Pricing | undefined): number {
  const window = traits.contextWindow ?? pricing?.contextWindow;
  if (window === undefined) return endpoint.connection?.type === "anthropic" ? THINKING_CAP : USUAL_CAP;
  return window >= LARGE_WINDOW ? THINKING_CAP : Math.min(USUAL_CAP, Math.ceil(window / 2));
}
