import type { JudgeChoice, JudgeDefinition } from "../judges/definition.js";
import type { Arena } from "./arena/arena.js";
import type { Sessions } from "./arena/sessions.js";
import type { Storage } from "./artifacts/storage.js";
import type { Agent, FileContent } from "./core/agent.js";
import type { Environment } from "./core/environment.js";
import type { EvalOptions } from "./core/eval-options.js";
import type { EvalReport } from "./core/eval-report.js";
import type { EventName, EventOf } from "./core/events.js";
import type { Json } from "./core/json.js";
import type { Judge, NamedJudge } from "./core/judge.js";
import type { Models } from "./core/metering.js";
import type { Provider } from "./core/model.js";
import type { ContestSettings } from "./core/settings.js";
import type { Stores } from "./core/stores.js";
import type { Tool } from "./core/tool.js";
import type { ReadOptions } from "./formats/documents/document.js";
import type { ProviderInfo } from "./providers/catalogue.js";
import type { Artifact } from "./runtime/memory/workspace.js";
import type { Skills } from "./runtime/skills/library.js";
import type { Workflows } from "./workflow/runs.js";

/** Each option that is given wins over the config file. */
export interface AgonOptions extends ContestSettings {
  /** Replaces the configured and the bundled agents. */
  readonly agents?: readonly Agent[];
  /** More providers, whose models are named `name/model`. */
  readonly providers?: readonly Provider[];
  /** More tools, which agents can ask for by name. */
  readonly tools?: readonly Tool[];
  /** The default judge. Default `vote`. */
  readonly judge?: JudgeChoice;
  /** More judges, which a task can ask for by name. */
  readonly judges?: readonly (Judge | JudgeDefinition)[];
  /** Settings for the tasks of one domain. Letter case is ignored. */
  readonly domains?: {
    readonly [domain: string]: {
      readonly judge?: JudgeChoice;
      readonly agents?: readonly string[];
      readonly workflow?: string;
    };
  };
  /** Default `agon.yaml` in the working folder, if there is one. `false` reads no config and no plugin folders. */
  readonly config?: string | false;
  /** A SQLite file, `:memory:`, or a `postgres://` URL. Default `.agon/agon.db`. */
  readonly database?: string;
  /** Your own stores. `executions` and `reputation` share the evidence, so give both or neither. */
  readonly stores?: Partial<Stores>;
  /** Where keys are read from. Default `process.env`. A `.env` beside the config adds to it. */
  readonly env?: Environment;
  /** Keeps models' replies in the database, so that the same request is free the next time. */
  readonly cache?: boolean;
  /** More folders of skills, which are trusted. */
  readonly skillDirs?: readonly string[];
  /** How long a health check's result is trusted. Default 30,000. */
  readonly healthIntervalMs?: number;
  /** Makes routing repeatable. */
  readonly seed?: number;
}

export interface RunOptions {
  readonly id: string;
  /** Default: the everyday agents. */
  readonly agents?: readonly Agent[];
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

export interface AgentInfo {
  readonly name: string;
  readonly description: string | null;
  readonly domains: readonly string[];
  readonly capabilities: readonly string[];
  readonly models: readonly string[];
  readonly healthy: boolean;
  readonly problem: string | null;
}

/** The everyday arena, and what goes with it. */
export interface Agon extends Arena {
  readonly judges: readonly NamedJudge[];
  readonly sessions: Sessions;
  /** Returns the function that unsubscribes. A handler cannot break a contest. */
  on<Name extends EventName>(name: Name, handler: (event: EventOf<Name>) => unknown): () => void;
  /** The agents, with the result of their health checks. */
  listAgents(): Promise<AgentInfo[]>;
  /** Asks providers for their models. Default: those in the config, those whose key is set, and Ollama. */
  listModels(providers?: readonly string[]): Promise<ProviderInfo[]>;
  /** Checks the agents and the judge, with their keys, models, prices and tools. It spends nothing. */
  diagnose(options?: { readonly agents?: readonly string[]; readonly judge?: string }): Promise<Diagnosis[]>;
  /** Built-in and configured tools, by name. */
  tools(names: readonly string[]): Promise<Tool[]>;
  workflows(): Promise<Workflows>;
  skills(): Promise<Skills>;
  /** The files that agents saved for a task, or in its session. Those of the agent that answered come first. */
  artifacts(taskId: string): Promise<Artifact[]>;
  /** Where scratchpads and artifacts are kept. */
  storage(): Promise<Storage>;
  /** What an agent's `read_file` gets. */
  readFile(path: string, options?: Pick<ReadOptions, "member" | "raw" | "encoding">): Promise<FileContent>;
  /** Calls models outside any contest. The calls are in the ledger, under the name `caller`. */
  withModels<Value>(
    caller: string,
    work: (models: Models) => Promise<Value>,
    options?: { readonly signal?: AbortSignal },
  ): Promise<Value>;
  /** Runs one capability of one agent, outside any contest. */
  executeCapability(agent: string, capability: string, args?: Json): Promise<Json>;
  /** An arena in the same log with a reputation of its own, which is blank until the run has had tasks. */
  openRun(options: RunOptions): Arena;
  /** Runs a task set with known answers, as `agon eval` does. */
  eval(options: EvalOptions): Promise<EvalReport>;
  /** Cancels contests in progress, waits until they are logged, and closes the database. Sessions can be resumed. */
  close(): Promise<void>;
}
