import type { Arena } from "../src/arena/arena.js";
import type { Agent, FileContent } from "../src/core/agent.js";
import type { EventName, EventOf } from "../src/core/events.js";
import type { Judge, NamedJudge } from "../src/core/judge.js";
import type { Models } from "../src/core/metering.js";
import type { Scorer } from "../src/core/scorer.js";
import type { DomainContestSettings } from "../src/core/settings.js";
import type { CacheStore } from "../src/core/stores.js";
import type { ReadOptions } from "../src/formats/documents/document.js";
import type { SandboxLimits } from "../src/tools/sandbox/limits.js";

export interface RunOptions {
  readonly id: string;
  /** Default: the everyday agents. */
  readonly agents?: readonly Agent[];
  /** Replaces the judges of the config and of its domains. It needs a name. */
  readonly judge?: Judge;
  readonly seed?: number;
  /** The run's evidence also counts for the everyday reputation. */
  readonly adopt?: boolean;
  /** The most dollars that this arena spends on all of its tasks. Default: the config's `run_budget_usd`. */
  readonly budgetUsd?: number;
  /** Features to switch off, from those that `rules` lists. */
  readonly without?: readonly string[];
  /** Runs with different salts share no cached replies. */
  readonly cacheSalt?: string;
  /**
   * For a new run whose work is free to repeat: contests do not wait for their commits, so a crash can lose the last
   * few. Call `flush` at the end.
   */
  readonly batched?: boolean;
  /**
   * With Postgres: which tasks, by id, may go to workers. A worker asks its own everyday agents, so `agents` must
   * stand for those. Default: none.
   */
  readonly toWorkers?: (taskId: string) => boolean;
}

export interface Diagnosis {
  /** Such as `model openai/gpt-5` or `tool python`. */
  readonly subject: string;
  readonly severity: "ok" | "warning" | "error";
  readonly message: string;
}

/** What the scorers of an eval need of the config and the database. */
interface ScoringHost {
  /** The plugins. */
  readonly scorers: readonly Scorer[];
  readonly sandbox: SandboxLimits | undefined;
  /** It never rejects. */
  readonly cache: CacheStore;
  /** What the config says of the answers in a domain. */
  settingsIn(domain: string): Pick<DomainContestSettings, "answerKind" | "answerFields">;
  /** Rejects for a model that cannot be called, or that has no price where one is needed. */
  checkModel(model: string, needsPrice: boolean): Promise<void>;
}

/** The part of an `Agon` that an eval uses. */
export interface EvalHost extends Arena {
  readonly scoring: ScoringHost;
  readonly judges: readonly NamedJudge[];
  /** Returns the function that unsubscribes. A handler cannot break a contest. */
  on<Name extends EventName>(name: Name, handler: (event: EventOf<Name>) => unknown): () => void;
  /** Checks the agents and the judge, with their keys, models, prices and tools. It spends nothing. */
  diagnose(options?: { readonly agents?: readonly string[]; readonly judge?: string }): Promise<Diagnosis[]>;
  /** What an agent's `read_file` gets. */
  readFile(path: string, options?: Pick<ReadOptions, "member" | "raw" | "encoding">): Promise<FileContent>;
  /** Calls models outside any contest. The calls are in the ledger, under the name `caller`. */
  withModels<Value>(
    caller: string,
    work: (models: Models) => Promise<Value>,
    options?: { readonly signal?: AbortSignal },
  ): Promise<Value>;
  /** An arena in the same log with a reputation of its own, which is blank until the run has had tasks. */
  openRun(options: RunOptions): Arena & Pick<EvalHost, "withModels">;
}
