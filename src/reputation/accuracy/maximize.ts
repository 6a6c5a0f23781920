import type { Pausable } from "../../core/pacing.js";

const MEMORY = 12;
const MAX_ROUNDS = 100;
/** A gain in log-probability that is too small to move any figure that is shown. */
const TOLERANCE = 5e-4;

/** Gives the value at a point, and adds the gradient there to an array of zeros. */
export type Objective = (point: Float64Array, gradient: Float64Array) => Pausable<number>;

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] as number) * (b[i] as number);
  return sum;
}

function plus(a: Float64Array, factor: number, b: Float64Array): Float64Array {
  const sum = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) sum[i] = (a[i] as number) + factor * (b[i] as number);
  return sum;
}

/** Limited-memory BFGS. `curvatures` are rough second derivatives, which scale the steps. */
export function* maximize(objective: Objective, start: Float64Array, curvatures: Float64Array): Pausable<Float64Array> {
  const past: { moved: Float64Array; turned: Float64Array; product: number }[] = [];
  let [point, gradient] = [start, new Float64Array(start.length)];
  let value = yield* objective(point, gradient);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    let direction: Float64Array = gradient;
    const shares = past.toReversed().map(({ moved, turned, product }) => {
      const share = dot(moved, direction) / product;
      direction = plus(direction, -share, turned);
      return share;
    });
    direction = direction.map((slope, i) => slope / (curvatures[i] as number));
    for (const { moved, turned, product } of past)
      direction = plus(direction, (shares.pop() as number) - dot(turned, direction) / product, moved);
    const promised = dot(gradient, direction);
    if (!(promised > TOLERANCE)) break;

    for (let length = 1; ; length /= 2) {
      if (length < 1e-4) return point;
      const [next, nextGradient] = [plus(point, length, direction), new Float64Array(start.length)];
      const nextValue = yield* objective(next, nextGradient);
      if (!(nextValue >= value + 1e-4 * length * promised)) continue;
      const [moved, turned] = [plus(next, -1, point), plus(gradient, -1, nextGradient)];
      const product = dot(moved, turned);
      if (product > 0 && past.push({ moved, turned, product }) > MEMORY) past.shift();
      [point, gradient, value] = [next, nextGradient, nextValue];
      break;
    }
  }
  return point;
}
