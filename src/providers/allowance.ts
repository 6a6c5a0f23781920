// Fits one call into a budget.

import type { Budget, Hold } from "../core/budget.js";
import type { Clock } from "../core/deadline.js";
import { AgonError } from "../core/errors.js";
import type { Pricing } from "./prices.js";
import type { Target } from "./registry.js";
import { defaultCapOf } from "./tokens.js";

const MIN_USEFUL_TOKENS = 100;

export interface Size {
  /** At the most. */
  readonly inputTokens: number;
  readonly maxTokens: number | undefined;
  readonly audioSeconds?: number;
}

export interface Allowance {
  readonly hold: Hold;
  readonly maxTokens: number;
  /** The cap is lower than the call wanted, so a reply that hits it was cut by the budget. */
  readonly lowered: boolean;
}

export function unknownPrice({ name, endpoint, model }: Target): AgonError {
  return new AgonError(
    "unknown_price",
    `A budget cannot be kept, because the price of ${name} is unknown. Under providers.${endpoint.name} in agon.yaml, add ` +
      `models: { ${JSON.stringify(model)}: { price: { input: 1, output: 5 } } } in dollars per million tokens, or local: true if it is free.`,
  );
}

export async function allow(
  budget: Budget,
  pricing: Pricing,
  target: Target,
  size: Size,
  signal: AbortSignal,
  clock: Clock,
): Promise<Allowance> {
  const { seen } = target;
  const wanted = size.maxTokens ?? defaultCapOf(target, pricing);
  for (;;) {
    signal.throwIfAborted();
    const inputTokens = size.inputTokens + seen.extraInputTokens;
    const costAt = (outputTokens: number): number => {
      const usage = { inputTokens, outputTokens, audioSeconds: size.audioSeconds };
      // A provider may write the whole prompt to its cache, which can cost more than reading it.
      return Math.max(pricing.costOf(usage), pricing.costOf({ ...usage, cacheWriteTokens: inputTokens }));
    };
    // Paying for a reply that will be cut short buys nothing, so the cap stays above what the model last needed,
    // unless that would shut the model out of every budget of this size.
    const usual = costAt(seen.outputTokens) <= budget.ceilingUsd ? seen.outputTokens : 0;
    const least = Math.min(wanted, Math.max(MIN_USEFUL_TOKENS, usual));
    const [leastUsd, mostUsd] = [costAt(least), costAt(wanted)];
    const hold = budget.tryHold(leastUsd, mostUsd);
    if (hold) {
      if (hold.usd >= mostUsd) return { hold, maxTokens: wanted, lowered: false };
      const spare = ((wanted - least) * (hold.usd - leastUsd)) / (mostUsd - leastUsd);
      return { hold, maxTokens: least + Math.floor(spare), lowered: true };
    }
    await clock.pausedFor(budget.changed(signal));
  }
}
