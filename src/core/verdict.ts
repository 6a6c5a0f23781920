import type { ProviderFault } from "./errors.js";

export interface Verdict {
  /** An agent that gave an answer, or null when the judge cannot decide. */
  readonly winner: string | null;
  /** By agent; higher is better. An agent that scores as high as the winner shares the win in its reputation. */
  readonly scores: { readonly [agent: string]: number };
  readonly reasoning: string;
  /**
   * `agreement` when the verdict rests only on agents agreeing with each other, which is weak evidence.
   * The default, `judgement`, is an independent opinion, and counts as far as the judge has proved reliable.
   */
  readonly basis?: "agreement" | "judgement";
  /**
   * Agents whose answers the judge did not rule out, whatever their scores. They share the win in their reputations.
   * With no winner, the caller gets the answer of the best-reputed among them.
   */
  readonly acceptable?: readonly string[];
  /** The pairs of answers that were compared in both orders. */
  readonly comparisons?: number;
  /** Of those, the pairs on which the two orders disagreed. */
  readonly flips?: number;
  /** What each judge involved said. The arena fills this in, and leaves it out when it would add nothing. */
  readonly opinions?: readonly Opinion[];
}

/** One judge's verdict, with what the arena saw of how it came about. */
export interface Opinion extends Omit<Verdict, "opinions"> {
  readonly judge: string;
  readonly version?: string;
  /** The judge that consulted it, after any that consulted that one, joined by ` > `. */
  readonly panel?: string;
  /**
   * By agent, for the answers that it was shown: how far it is for or against each, around 0.
   * Times the judge's `trust`, this is in log-odds, so the opinions of a panel can be added up.
   */
  readonly support: { readonly [agent: string]: number };
  /** It threw, hung, or got no usable reply from its model. */
  readonly failed?: boolean;
  /** Why its model gave no reply, if that is how it failed. */
  readonly fault?: ProviderFault;
  /** The agents whose answers it judged although its own model wrote them. */
  readonly ownWork?: readonly string[];
  /** With that of the judges it consulted. Null when a price is unknown. */
  readonly costUsd: number | null;
}
