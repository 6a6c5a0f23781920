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
}

/** A judge has all that an agent has, and its calls are charged to the task. */
export interface JudgeContext extends AgentContext {
  /** Each agent's learned vote weight in the task's domain. A newcomer's is about 1. */
  readonly weights: ReadonlyMap<string, number>;
}

/** A plain object is enough. */
export interface Judge {
  /** A judge loaded from a file is named after the file unless it has a name. */
  readonly name?: string;
  /** The models that it calls, so that their names and prices can be checked before any money is spent. */
  readonly models?: readonly string[];
  /**
   * Gets every submission, failures included, in the order asked, and only when at least one is an answer.
   * If it throws, hangs or names an agent that gave no answer, the verdict is undecided.
   */
  evaluate(task: Task, submissions: readonly Submission[], context: JudgeContext): Promise<Verdict> | Verdict;
}

export type NamedJudge = Judge & { readonly name: string };
