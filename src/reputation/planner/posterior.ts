import { EASE_PRIOR } from "./model.js";

const POINTS = EASE_PRIOR.length;

/**
 * The joint probability of the answers so far, of which of them is right, and of the task's ease. It is not
 * normalised, so the posteriors after each possible next answer add up to this one.
 */
export class Posterior {
  /** The probability of the answers so far. */
  readonly mass: number = 0;
  /** The cluster that is likeliest to be right, and its part of the mass. It is -1 before any answer. */
  readonly best: number = -1;
  readonly bestMass: number = 0;

  /** `weights` has a row of the points of ease for "no answer is right", and then one for each cluster. */
  private constructor(
    private readonly alpha: number,
    readonly sizes: readonly number[],
    private readonly weights: readonly number[],
  ) {
    for (let row = 0; row <= sizes.length; row++) {
      let sum = 0;
      for (let e = 0; e < POINTS; e++) sum += weights[row * POINTS + e] as number;
      this.mass += sum;
      if (row > 0 && sum > this.bestMass) [this.best, this.bestMass] = [row - 1, sum];
    }
  }

  static start(alpha: number): Posterior {
    return new Posterior(alpha, [], EASE_PRIOR);
  }

  /** After an agent with these chances has joined a cluster, started the next one, or with null failed. */
  after(chances: readonly number[], cluster: number | null): Posterior {
    const { alpha, sizes, weights } = this;
    const answers = sizes.reduce((sum, size) => sum + size, 0);
    const next: number[] = [];
    for (let row = 0; row <= sizes.length; row++) {
      const wrong = answers - (row > 0 ? (sizes[row - 1] as number) : 0);
      const collision = cluster === null ? 1 : (sizes[cluster] ?? alpha) / (wrong + alpha);
      for (let e = 0; e < POINTS; e++) {
        const chance = chances[e] as number;
        next.push((weights[row * POINTS + e] as number) * (row - 1 === cluster ? chance : (1 - chance) * collision));
      }
    }
    if (cluster === null) return new Posterior(alpha, sizes, next);
    if (cluster === sizes.length)
      for (let e = 0; e < POINTS; e++) next.push((weights[e] as number) * (chances[e] as number));
    const grown = [...sizes];
    grown[cluster] = (sizes[cluster] ?? 0) + 1;
    return new Posterior(alpha, grown, next);
  }
}
