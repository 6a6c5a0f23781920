// When to stop, by backward induction over the patterns of agreement, and in which order to ask. Looking one step
// ahead is not enough: a second cheap answer pays only through the expensive third that it can save.
import type { Random } from "../../core/random.js";
import type { Posterior } from "./posterior.js";

const MAX_ORDER = 6;

export interface Option {
  readonly agent: string;
  readonly price: number;
  /** By point of ease. */
  readonly chances: readonly number[];
}

export interface Stakes {
  /** What a wrong answer costs, in the unit of the prices. */
  readonly worth: number;
  /** The price of being right for certain, by asking the baseline. Infinite where it is one agent among others. */
  readonly fallbackPrice: number;
}

export interface Decision {
  /** The expected cost of calls and mistakes from here on, times the posterior's mass. */
  readonly loss: number;
  /** How many of the next agents must be heard whatever they say. With 0, it stops or falls back. */
  readonly ask: number;
  readonly fallsBack: boolean;
}

export function decide(posterior: Posterior, order: readonly Option[], stakes: Stakes, at = 0): Decision {
  const { mass, bestMass, sizes } = posterior;
  const option = order[at];
  // Someone has to answer, however little that is worth.
  const stopLoss =
    sizes.length === 0 && (option || at === 0) ? Number.POSITIVE_INFINITY : stakes.worth * (mass - bestMass);
  const fallbackLoss = stakes.fallbackPrice * mass;
  const end = { loss: Math.min(stopLoss, fallbackLoss), ask: 0, fallsBack: fallbackLoss <= stopLoss };
  if (!option) return end;
  let loss = option.price * mass;
  let sure = Number.POSITIVE_INFINITY;
  for (let cluster = 0; cluster <= sizes.length && loss < end.loss; cluster++) {
    const next = decide(posterior.after(option.chances, cluster), order, stakes, at + 1);
    loss += next.loss;
    sure = Math.min(sure, next.ask);
  }
  return loss < end.loss ? { loss, ask: 1 + sure, fallsBack: false } : end;
}

/** Tries random changes to an order, and keeps those that help. Half are double: a pair can pay where neither does alone. */
export function improve(
  start: readonly Option[],
  options: readonly Option[],
  lossOf: (order: readonly Option[]) => number,
  random: Random,
  tries: number,
): readonly Option[] {
  // Of two equal orders the shorter is better, since it is quicker to weigh.
  const score = (order: readonly Option[]): number => lossOf(order) * (1 + 1e-3 * order.length);
  let [best, bestScore] = [start, score(start)];
  for (let i = 0; i < tries && options.length > 0; i++) {
    const once = changed(best, options, random);
    const order = i % 2 === 0 ? once : changed(once, options, random);
    const own = score(order);
    if (own < bestScore) [best, bestScore] = [order, own];
  }
  return best;
}

function changed(order: readonly Option[], options: readonly Option[], random: Random): readonly Option[] {
  const below = (count: number): number => Math.floor(random() * count);
  const kind = random();
  if (kind < 0.2) return order.toSpliced(below(order.length), 1);
  const option = options[below(options.length)] as Option;
  const rest = order.filter((each) => each !== option);
  return rest.toSpliced(below(rest.length + 1), kind < 0.6 ? 0 : 1, option).slice(0, MAX_ORDER);
}
