// The axes that several charts have.
import type { Axis } from "./axis.js";

export const RATE: Axis = { format: (rate) => `${Number((rate * 100).toFixed(1))}%`, within: [0, 1] };

export const POINTS: Axis = {
  label: "Change in accuracy, in points",
  format: (rate) => `${rate > 0 ? "+" : ""}${Number((rate * 100).toFixed(1))}`,
};

export const roundDollars = (usd: number): string =>
  `$${Number(usd.toPrecision(2)).toLocaleString("en", { maximumFractionDigits: 10 })}`;

/** Costs that lie far apart get a log scale. */
export function costAxis(
  label: string,
  points: readonly { readonly x: number }[],
  format: Axis["format"] = roundDollars,
): Axis {
  const costs = points.map(({ x }) => x);
  const log = Math.min(...costs) > 0 && Math.max(...costs) > 15 * Math.min(...costs);
  return { label: `${label}${log ? ", log scale" : ""}`, format, log, include: log ? [] : [0] };
}
