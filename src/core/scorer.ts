import type { Json } from "./json.js";
import type { Models } from "./metering.js";

/** A task of an eval, with what only its scorer may see. */
export interface ScoredTask {
  readonly id: string;
  readonly question: string;
  /** Any one of these is right. Empty where the set has no column of answers. */
  readonly knownAnswers: readonly string[];
  /** The task's row, by the names that its file gives the columns. */
  readonly row: { readonly [column: string]: Json };
}

export interface ScorerContext {
  /** Aborts at the deadline, and when the run is stopped. */
  readonly signal: AbortSignal;
  /** Calls made through this are in the run's ledger, and count against its budget. */
  readonly models: Models;
}

/** Right or wrong, or credit from 0 to 1. Only full credit counts as correct. */
export type Score = boolean | number | { readonly score: boolean | number; readonly reason?: string };

/** A plain object is enough. */
export interface Scorer {
  /** A scorer loaded from a file is named after the file unless it has a name. */
  readonly name: string;
  /** When this changes, a resumed run scores its answers again. Scorers from files get one. */
  readonly version?: string;
  /** Called once for each distinct answer to a task. If it throws, hangs or returns no score, the answer is unscored. */
  score(answer: string, task: ScoredTask, context: ScorerContext): Promise<Score> | Score;
}
