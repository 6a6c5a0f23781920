import type { Price, Usage } from "../core/model.js";

export interface Pricing {
  readonly free: boolean;
  readonly contextWindow?: number;
  /** It is priced by the length of the audio, and has no price per token. */
  readonly byTime?: boolean;
  /** In dollars. */
  costOf(usage: Usage): number;
}

export function fixedPricing({ input, output, cachedInput = input, cacheWrite = input }: Price): Pricing {
  return {
    free: input + output + cachedInput + cacheWrite === 0,
    costOf({ inputTokens, outputTokens, cachedTokens = 0, cacheWriteTokens = 0 }) {
      const fresh = Math.max(0, inputTokens - cachedTokens - cacheWriteTokens);
      return (fresh * input + cachedTokens * cachedInput + cacheWriteTokens * cacheWrite + outputTokens * output) / 1e6;
    },
  };
}

/** From the price list that ships with `@pydantic/genai-prices`. Undefined for a model that it lacks. */
export async function listedPricing(providerId: string, model: string): Promise<Pricing | undefined> {
  const { calcPrice } = await import("@pydantic/genai-prices");
  const sample = calcPrice({ input_tokens: 1000, output_tokens: 1000 }, model, { providerId });
  const perSecond = sample?.total_price === 0 && calcPrice({ audio_seconds: 1 }, model, { providerId })?.total_price;
  if (perSecond) return { free: false, byTime: true, costOf: ({ audioSeconds = 0 }) => audioSeconds * perSecond };
  // A model that is priced by the image has no price per token, which is not the same as free.
  if (!sample || (sample.total_price === 0 && !model.endsWith(":free"))) return undefined;
  const provider = { ...sample.provider, models: [sample.model] };
  return {
    free: sample.total_price === 0,
    contextWindow: sample.model.context_window,
    costOf({ inputTokens, outputTokens, cachedTokens = 0, cacheWriteTokens = 0 }) {
      const usage = {
        input_tokens: Math.max(inputTokens, cachedTokens + cacheWriteTokens),
        output_tokens: outputTokens,
        cache_read_tokens: cachedTokens,
        cache_write_tokens: cacheWriteTokens,
      };
      return (calcPrice(usage, model, { provider }) ?? calcPrice(usage, model, { providerId }) ?? sample).total_price;
    },
  };
}
