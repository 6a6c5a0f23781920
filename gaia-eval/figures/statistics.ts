import type { MeanDifference, PairedDifference } from "../../src/core/eval-report.js";
import { Z_95 } from "../../src/core/interval.js";

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
export const mean = (values: readonly number[]): number => sum(values) / values.length;

export function count<Item>(items: readonly Item[], test: (item: Item) => boolean): number {
  return items.reduce((total, item) => total + Number(test(item)), 0);
}

/** A total is unknown as soon as one part of it is. */
export function sumKnown(values: readonly (number | null)[]): number | null {
  return values.includes(null) ? null : sum(values as readonly number[]);
}

/**
 * Compares two results on the same tasks, with the 95% interval of Agresti and Min. Each task's change is from -1 to
 * 1: a whole number for one run of each, and a difference of means for several.
 */
export function pairedDifference(changes: readonly number[]): PairedDifference {
  const total = sum(changes);
  const padded = changes.length + 2;
  const margin = (Z_95 * Math.sqrt(sum(changes.map((change) => change ** 2)) + 1 - total ** 2 / padded)) / padded;
  const difference = total / Math.max(1, changes.length);
  return {
    difference,
    low: Math.max(-1, Math.min(difference, total / padded - margin)),
    high: Math.min(1, Math.max(difference, total / padded + margin)),
    gained: count(changes, (change) => change > 0),
    lost: count(changes, (change) => change < 0),
  };
}

/** Student's 97.5th percentile: exact for few degrees of freedom, and then by Fisher's expansion. */
function student(freedom: number): number {
  const z = Z_95;
  const expansion = z + (z ** 3 + z) / (4 * freedom) + (5 * z ** 5 + 16 * z ** 3 + 3 * z) / (96 * freedom ** 2);
  return [12.706, 4.303, 3.182, 2.776, 2.571, 2.447][freedom - 1] ?? expansion;
}

/** The mean of paired changes, with Student's 95% interval. Null for fewer than two. */
export function meanDifference(changes: readonly number[]): MeanDifference | null {
  if (changes.length < 2) return null;
  const difference = mean(changes);
  const variance = sum(changes.map((change) => (change - difference) ** 2)) / (changes.length - 1);
  const margin = student(changes.length - 1) * Math.sqrt(variance / changes.length);
  return { difference, low: difference - margin, high: difference + margin };
}

/** The chance that at least one of `k` tries is right, estimated without bias from `hits` among `tries`. */
export function passAtK(tries: number, hits: number, k: number): number {
  let allWrong = 1;
  for (let i = 0; i < k; i++) allWrong *= Math.max(0, tries - hits - i) / (tries - i);
  return 1 - allWrong;
}

/** The mean gap between stated confidence and the rate of being right, over ten bins. Null without confidences. */
export function calibrationError(
  contests: readonly { confidence: number | null; correct: boolean | null }[],
): number | null {
  const gaps = new Map<number, number>();
  let total = 0;
  for (const { confidence, correct } of contests) {
    if (confidence === null) continue;
    const bin = Math.min(9, Math.floor(confidence * 10));
    gaps.set(bin, (gaps.get(bin) ?? 0) + confidence - Number(correct));
    total += 1;
  }
  return total === 0 ? null : [...gaps.values()].reduce((all, gap) => all + Math.abs(gap), 0) / total;
}
