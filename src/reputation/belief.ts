/** An estimate on the log-odds scale. `precision` is what evidence has added to the prior's. */
export interface Belief {
  mean: number;
  precision: number;
}

/** A number learned by AdaGrad. `squares` is the sum of its squared gradients. */
export interface Learned {
  value: number;
  squares: number;
}

export const blankBelief = (): Belief => ({ mean: 0, precision: 0 });

export const varianceOf = (priorVariance: number, precision: number): number =>
  priorVariance / (1 + priorVariance * precision);

/** The value under a key, which is created if it is missing. */
export function entry<Value>(map: Map<string, Value>, key: string, create: () => Value): Value {
  const found = map.get(key);
  if (found !== undefined) return found;
  const created = create();
  map.set(key, created);
  return created;
}
