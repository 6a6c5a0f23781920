import type { AgentContext } from "./agent.js";
import type { Submission, Task } from "./task.js";
import type { Opinion, Verdict } from "./verdict.js";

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
  /** It passes or fails each answer on its own, and names no winner if none passes. Under a goal, the first to pass is given. */
  readonly isCheck?: boolean;
  /**
   * Gets every submission, failures included, in the order asked, and only when at least one is an answer.
   * If it throws, hangs or names an agent that gave no answer, the verdict is undecided.
   */
  evaluate(task: Task, submissions: readonly Submission[], context: JudgeContext): Promise<Verdict> | Verdict;
}

export type NamedJudge = Judge & { readonly name: string };
