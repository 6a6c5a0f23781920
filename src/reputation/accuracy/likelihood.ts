// The likelihood of one domain's contests. An agent of level u is right on a task of ease z with probability
// Φ(u·√(1 + spread²) + spread·z). Ease is standard normal, so over all tasks the agent is right with probability Φ(u).
// Who is asked depends only on the answers so far, so second opinions on hard tasks do not bias the levels.
import { normalCdf, normalDensity } from "./normal.js";
import type { Pattern } from "./sample.js";

const POINTS = 15;
const EASE = Float64Array.from({ length: POINTS }, (_, k) => (k - (POINTS - 1) / 2) / 2);
const MASS = EASE.reduce((sum, ease) => sum + normalDensity(ease), 0);
const EASE_PRIOR = EASE.map((ease) => normalDensity(ease) / MASS);
/** No result is impossible, so that one mistaken label cannot outweigh the rest. */
const SLIP = 1e-4;
/** A product of this many chances cannot underflow. */
const SAFE_PRODUCT = 64;

export interface Likelihood {
  readonly logarithm: number;
  /** The derivatives of the logarithm, in each agent's level and in the logarithm of its spread. */
  readonly slopes: Float64Array;
  readonly spreadSlopes: Float64Array;
}

export class DomainLikelihood {
  /** By result and point of ease: its chance, and the derivative of the logarithm of that in the argument of Φ. */
  readonly #chances: Float64Array;
  readonly #scores: Float64Array;
  /** The posterior of one contest's ease, if its results are as given and if all of them are the opposite. */
  readonly #given = new Float64Array(POINTS);
  readonly #opposite = new Float64Array(POINTS);

  /** The agents in `patterns` are numbered from 0 to `agents` − 1. */
  constructor(
    private readonly patterns: readonly Pattern[],
    private readonly agents: number,
  ) {
    this.#chances = new Float64Array(2 * agents * POINTS);
    this.#scores = new Float64Array(2 * agents * POINTS);
  }

  at(levels: Float64Array, spreads: Float64Array): Likelihood {
    this.#tabulate(levels, spreads);
    const counts = new Float64Array(this.#chances.length);
    let logarithm = 0;
    for (const pattern of this.patterns) {
      const { results, weight, collision } = pattern;
      logarithm += weight * this.#infer(pattern);
      addTo(counts, results, 0, this.#given, weight);
      if (collision !== undefined) addTo(counts, results, 1, this.#opposite, weight);
    }
    const slopes = new Float64Array(this.agents);
    const spreadSlopes = new Float64Array(this.agents);
    for (const [agent, spread] of spreads.entries()) {
      let [score, byEase] = [0, 0];
      for (let cell = 2 * agent * POINTS; cell < 2 * (agent + 1) * POINTS; cell++) {
        const part = (counts[cell] as number) * (this.#scores[cell] as number);
        score += part;
        byEase += part * (EASE[cell % POINTS] as number);
      }
      const scale = scaleOf(spread);
      slopes[agent] = score * scale;
      spreadSlopes[agent] = spread * ((score * (levels[agent] as number) * spread) / scale + byEase);
    }
    return { logarithm, slopes, spreadSlopes };
  }

  /** By agent, from the verified contests: their weight, their mean ease, and the information on its level. */
  evidenceAt(levels: Float64Array, spreads: Float64Array): { weight: number; ease: number; information: number }[] {
    this.#tabulate(levels, spreads);
    const sums = Array.from(levels, () => ({ weight: 0, ease: 0, information: 0 }));
    for (const pattern of this.patterns) {
      if (pattern.collision !== undefined) continue;
      this.#infer(pattern);
      const ease = this.#given.reduce((sum, chance, k) => sum + chance * (EASE[k] as number), 0);
      for (const result of pattern.results) {
        const spread = spreads[result >> 1] as number;
        const level = (levels[result >> 1] as number) * scaleOf(spread);
        let [score, bend] = [0, 0];
        for (let k = 0; k < POINTS; k++) {
          const part = (this.#given[k] as number) * (this.#scores[result * POINTS + k] as number);
          score += part;
          bend += part * (level + spread * (EASE[k] as number));
        }
        const sum = sums[result >> 1] as (typeof sums)[number];
        sum.weight += pattern.weight;
        sum.ease += pattern.weight * ease;
        sum.information += pattern.weight * (1 + spread ** 2) * Math.max(0, score ** 2 + bend);
      }
    }
    return sums.map((sum) => ({ ...sum, ease: sum.weight > 0 ? sum.ease / sum.weight : 0 }));
  }

  #tabulate(levels: Float64Array, spreads: Float64Array): void {
    for (const [agent, spread] of spreads.entries()) {
      const scale = scaleOf(spread);
      for (let k = 0; k < POINTS; k++) {
        const x = (levels[agent] as number) * scale + spread * (EASE[k] as number);
        const [chance, density] = [SLIP + (1 - 2 * SLIP) * normalCdf(x), (1 - 2 * SLIP) * normalDensity(x)];
        const wrong = 2 * agent * POINTS + k;
        this.#chances[wrong] = 1 - chance;
        this.#scores[wrong] = -density / (1 - chance);
        this.#chances[wrong + POINTS] = chance;
        this.#scores[wrong + POINTS] = density / chance;
      }
    }
  }

  /** Sets the posteriors, and gives the logarithm of the contest's likelihood. */
  #infer({ results, collision }: Pattern): number {
    const given = multiply(this.#given, this.#chances, results, 0);
    if (collision === undefined) return given;
    const opposite = multiply(this.#opposite, this.#chances, results, 1) + Math.log(collision);
    const total = Math.max(given, opposite) + Math.log1p(Math.exp(-Math.abs(given - opposite)));
    scaleBy(this.#given, Math.exp(given - total));
    scaleBy(this.#opposite, Math.exp(opposite - total));
    return total;
  }
}

const scaleOf = (spread: number): number => Math.sqrt(1 + spread ** 2);

function scaleBy(values: Float64Array, factor: number): void {
  for (let k = 0; k < POINTS; k++) values[k] = (values[k] as number) * factor;
}

/** With a `flip` of 1, each result stands for its opposite. */
function multiply(posterior: Float64Array, chances: Float64Array, results: readonly number[], flip: number): number {
  posterior.set(EASE_PRIOR);
  let logarithm = 0;
  for (let i = 0; i < results.length; i++) {
    const row = ((results[i] as number) ^ flip) * POINTS;
    let total = 0;
    for (let k = 0; k < POINTS; k++) {
      const product = (posterior[k] as number) * (chances[row + k] as number);
      posterior[k] = product;
      total += product;
    }
    if (i + 1 < results.length && (i + 1) % SAFE_PRODUCT !== 0) continue;
    scaleBy(posterior, 1 / total);
    logarithm += Math.log(total);
  }
  return logarithm;
}

function addTo(
  counts: Float64Array,
  results: readonly number[],
  flip: number,
  posterior: Float64Array,
  weight: number,
): void {
  for (const result of results) {
    const row = (result ^ flip) * POINTS;
    for (let k = 0; k < POINTS; k++) counts[row + k] = (counts[row + k] as number) + weight * (posterior[k] as number);
  }
}
