import type { AgentContext } from "./agent.js";
import type { Submission, Task } from "./task.js";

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
  /** The agents whose answers it judged although its own model wrote them. */
  readonly ownWork?: readonly string[];
  /** With that of the judges it consulted. Null when a price is unknown. */
  readonly costUsd: number | null;
}

/** A judge has all that an agent has, and its calls are charged to the task. */
export interface JudgeContext extends AgentContext {
  /** Each agent's learned vote weight in the task's domain. A newcomer's is about 1. */
  readonly weights: ReadonlyMap<string, number>;
  /** Another judge is asking, and the verdict will be one opinion. */
  readonly isConsulted: boolean;
  /**
   * Asks another judge, or the one registered under a name, about all of the submissions or some. It has a deadline,
   * ledger lines and a reputation of its own. If it fails, its opinion has no winner.
   */
  consult(judge: NamedJudge | string, submissions?: readonly Submission[]): Promise<Opinion>;
  /** The weight that feedback has given a judge among those that this one consults. It starts at 1, and can fall to 0. */
  trust(judge: NamedJudge | string): number;
  /** Whether one of a judge's models had a hand in a submission. */
  isOwnWork(judge: NamedJudge | string, submission: Submission): boolean;
}

/** A plain object is enough. */
export interface Judge {
  /** A judge loaded from a file is named after the file unless it has a name. */
  readonly name?: string;
  /** When this changes, what feedback showed of the judge is forgotten. Judges from files and config get one. */
  readonly version?: string;
  /** The models that it calls, so that their names and prices can be checked before any money is spent. */
  readonly models?: readonly string[];
  /** Those that it calls through a provider that is not registered, as `provider/model`. */
  readonly unregisteredModels?: readonly string[];
  /**
   * Gets every submission, failures included, in the order asked, and only when at least one is an answer.
   * If it throws, hangs or names an agent that gave no answer, the verdict is undecided.
   */
  evaluate(task: Task, submissions: readonly Submission[], context: JudgeContext): Promise<Verdict> | Verdict;
}

export type NamedJudge = Judge & { readonly name: string };
