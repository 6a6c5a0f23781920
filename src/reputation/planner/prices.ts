import type { PlannerState } from "./state.js";

/** Only the ratios between list prices matter, since the ledger soon gives their scale. */
export const TYPICAL_USAGE = { inputTokens: 1000, outputTokens: 500 };
/** A list price counts as this many tasks in the ledger. */
const LIST_WEIGHT = 3;

export interface Contender {
  readonly name: string;
  /** The list price of a typical task. Null when it calls a model that has no price, and undefined when it does not say. */
  readonly listUsd: number | null | undefined;
}

/**
 * The dollars that each agent is expected to cost in a domain: by the price list at first, and then by the ledger.
 * Null when that cannot be known, and undefined while an agent without a list price has not been asked.
 */
export function pricesIn(
  { costs, unpriced }: PlannerState,
  field: readonly Contender[],
  domain: string,
): Map<string, number | null | undefined> {
  // Tasks are longer or shorter than the list assumes, and much the same for all agents.
  let [paid, listed] = [0, 0];
  for (const { name, listUsd } of field) {
    const own = costs.get(name)?.get(domain);
    if (own && listUsd && own.mean > 0)
      [paid, listed] = [paid + own.count * Math.log(own.mean / listUsd), listed + own.count];
  }
  const scale = listed > 0 ? Math.exp(paid / listed) : 1;
  const priceOf = ({ name, listUsd }: Contender): number | null | undefined => {
    const own = costs.get(name)?.get(domain);
    if (typeof listUsd === "number") {
      const { mean = 0, count = 0 } = own ?? {};
      return (mean * count + scale * listUsd * LIST_WEIGHT) / (count + LIST_WEIGHT);
    }
    if (listUsd === null || unpriced.has(name)) return null;
    return (own ?? costs.get(name)?.values().next().value)?.mean;
  };
  return new Map(field.map((contender) => [contender.name, priceOf(contender)]));
}
