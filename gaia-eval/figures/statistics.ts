const Z_95 = 1.959964;

export interface Interval {
  readonly low: number;
  readonly high: number;
}

/** The 95% Wilson interval of a rate, which stays honest for few tasks and for rates near 0 or 1. */
export function wilson(hits: number, total: number): Interval {
  const centre = (hits + Z_95 ** 2 / 2) / (total + Z_95 ** 2);
  const margin = (Z_95 * Math.sqrt((hits * (total - hits)) / total + Z_95 ** 2 / 4)) / (total + Z_95 ** 2);
  return { low: hits === 0 ? 0 : centre - margin, high: hits === total ? 1 : centre + margin };
}

export interface PairedDifference extends Interval {
  /** The first accuracy less the second. */
  readonly difference: number;
  /** Tasks that only the first got right, and that only the second did. */
  readonly gained: number;
  readonly lost: number;
}

/** Compares two results on the same tasks, with the 95% interval of Agresti and Min. */
export function pairedDifference(first: readonly boolean[], second: readonly boolean[]): PairedDifference {
  const gained = first.filter((right, i) => right && !second[i]).length;
  const lost = first.filter((right, i) => !right && second[i]).length;
  const padded = first.length + 2;
  const centre = (gained - lost) / padded;
  const margin = (Z_95 * Math.sqrt(gained + lost + 1 - (gained - lost) ** 2 / padded)) / padded;
  const difference = (gained - lost) / first.length;
  return {
    difference,
    low: Math.max(-1, centre - margin),
    high: Math.min(1, Math.max(difference, centre + margin)),
    gained,
    lost,
  };
}

/** The mean gap between stated confidence and the rate of being right, over ten bins. Null without confidences. */
export function calibrationError(contests: readonly { confidence: number | null; correct: boolean }[]): number | null {
  const gaps = new Map<number, number>();
  let total = 0;
  for (const { confidence, correct } of contests) {
    if (confidence === null) continue;
    const bin = Math.min(9, Math.floor(confidence * 10));
    gaps.set(bin, (gaps.get(bin) ?? 0) + confidence - Number(correct));
    total += 1;
  }
  return total === 0 ? null : [...gaps.values()].reduce((sum, gap) => sum + Math.abs(gap), 0) / total;
}
