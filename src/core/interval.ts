export interface Interval {
  readonly low: number;
  readonly high: number;
}

export const Z_95 = 1.959964;

/** Wilson's 95% interval of a rate, which stays honest near 0 and 1. `count` may be fractional, or 0. */
export function wilson(rate: number, count: number): Interval {
  if (!(count > 0)) return { low: 0, high: 1 };
  const spread = Z_95 ** 2 / count;
  const middle = (rate + spread / 2) / (1 + spread);
  const margin = Math.sqrt(Math.max(0, spread * (rate * (1 - rate) + spread / 4))) / (1 + spread);
  return { low: rate === 0 ? 0 : middle - margin, high: rate === 1 ? 1 : middle + margin };
}
