import { randomInt } from "node:crypto";
import { basename, dirname, join, resolve } from "node:path";
import { z } from "zod";
import type { EvalOptions, EvalReport } from "../gaia-eval/index.js";
import { type Arena, createArena } from "./arena/arena.js";
import { attemptCapability, outsideContest } from "./arena/capability.js";
import { pickAgents, pickJudge } from "./arena/registry.js";
import type { Workbench } from "./arena/workbench.js";
import { assemble, type Parts } from "./assembly/assemble.js";
import type { Diagnosis } from "./assembly/diagnose.js";
import { domainsSchema, loadConfig } from "./config/config.js";
import { checkAgent, uniquelyNamed } from "./config/plugins.js";
import type { Agent, FileContent } from "./core/agent.js";
import type { Environment } from "./core/environment.js";
import { AgonError } from "./core/errors.js";
import type { EventName, EventOf } from "./core/events.js";
import type { NamedJudge } from "./core/judge.js";
import type { Models } from "./core/metering.js";
import { seededRandom } from "./core/random.js";
import { type ContestSettings, contestSettings, DEFAULT_TIMEOUT_MS } from "./core/settings.js";
import { EVERYDAY, type Stores } from "./core/stores.js";
import type { Json } from "./core/task.js";
import type { Tool } from "./core/tool.js";
import { nameSchema, validate } from "./core/validate.js";
import { openGrounds, withoutWaiting } from "./grounds.js";
import { Budget } from "./providers/budget.js";
import { describeProvider, likelyProviders, type ProviderInfo } from "./providers/catalogue.js";
import { createSessions, type Sessions } from "./runtime/sessions.js";
import type { ReadOptions } from "./tools/files/document.js";

const DEFAULT_DATABASE = ".agon/agon.db";

/** Each option that is given wins over the config file. */
export interface AgonOptions extends ContestSettings, Parts {
  /** Default `agon.yaml` in the working folder, if there is one. `false` reads no config and no plugin folders. */
  readonly config?: string | false;
  /** A SQLite file, or `:memory:`. Default `.agon/agon.db`. */
  readonly database?: string;
  /** Your own stores. `executions` and `reputation` share the evidence, so give both or neither. */
  readonly stores?: Partial<Stores>;
  /** Where keys are read from. Default `process.env`. A `.env` beside the config adds to it. */
  readonly env?: Environment;
  /** Keeps models' replies in the database, so that the same request is free the next time. */
  readonly cache?: boolean;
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

const optionsSchema = z.strictObject({
  config: z.union([z.string(), z.literal(false)]).optional(),
  database: z.string().min(1).default(DEFAULT_DATABASE),
  stores: z
    .custom<Partial<Stores>>()
    .default({})
    .refine((given) => !given.executions === !given.reputation, "give both executions and reputation, or neither"),
  env: z.custom<Environment>().optional(),
  agents: z.array(z.unknown()).optional(),
  judge: z.unknown().optional(),
  judges: z.array(z.unknown()).optional(),
  domains: domainsSchema(z.unknown()).optional(),
  providers: z.array(z.unknown()).optional(),
  tools: z.array(z.unknown()).optional(),
  cache: z.boolean().optional(),
  healthIntervalMs: z.number().nonnegative().optional(),
  seed: z.int().optional(),
  ...contestSettings,
});

export async function createAgon(options: AgonOptions = {}): Promise<Agon> {
  const defined = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const given = validate(optionsSchema, defined, "invalid_input", "The options of createAgon are not valid");
  if (/^[a-z][a-z+]+:\/\//i.test(given.database)) {
    throw new AgonError("invalid_input", "The database must be the path of a SQLite file, not a URL.");
  }
  const database = given.database === ":memory:" ? given.database : resolve(given.database);
  const config = await loadConfig(given.config, given.env ?? process.env);
  const assembly = await assemble(options, config);
  const { agents, judges, judge, domains, registry, toolbox } = assembly;
  const settings = { ...config.value, ...given, judge, domains };
  const equipment = {
    registry,
    cacheReplies: settings.cache ?? false,
    tools: toolbox.tools,
    readFile: toolbox.readFile,
  };
  const grounds = openGrounds({
    database,
    stores: given.stores,
    judges,
    equipment,
    healthIntervalMs: settings.healthIntervalMs ?? 30_000,
  });
  const random = (seed = given.seed ?? randomInt(2 ** 32)) => seededRandom(seed, "routing");
  const arena = createArena(grounds, { agents, settings, scopes: [EVERYDAY], random: random() });
  const { sessions, suspendAll } = createSessions(arena, async () => (await grounds.stores()).sessions, grounds.events);

  /** For work that belongs to no task. It has a task's deadline and budget. */
  const atBench = <Value>(work: (bench: Workbench) => Promise<Value>, cancel?: AbortSignal): Promise<Value> =>
    grounds.track(async (signal) => {
      const { timeoutMs = DEFAULT_TIMEOUT_MS, budgetUsd } = settings;
      const budget = budgetUsd === undefined ? undefined : new Budget(budgetUsd, "task");
      return work({
        equipment,
        events: grounds.events,
        stores: grounds.stores,
        run: EVERYDAY,
        timeoutMs,
        signal,
        budget,
      });
    }, cancel);

  const agon: Agon = {
    ...arena,
    judges,
    sessions,
    tools: toolbox.tools,
    on: (name, handler) => grounds.events.on(name, handler),
    listAgents: () =>
      Promise.all(
        agents.map(async (agent) => {
          const { name, description = null, domains = [], capabilities = [], models = [] } = agent;
          const keyless = models.map((model) => registry.problemWith(model)?.message);
          const problem =
            (await grounds.health.problemWith(agent)) ?? (keyless.every(Boolean) ? keyless[0] : null) ?? null;
          return { name, description, domains, capabilities, models, healthy: problem === null, problem };
        }),
      ),
    listModels: async (names = likelyProviders(registry)) =>
      Promise.all(names.map((name) => describeProvider(registry, name))),
    async diagnose(chosen = {}) {
      const inUse = new Set(
        chosen.judge ? [chosen.judge] : [judge, ...[...domains.values()].flatMap((d) => d.judge ?? [])],
      );
      const contestants = {
        agents: pickAgents(agents, chosen.agents),
        judges: [...inUse].map((name) => pickJudge(judges, name)),
      };
      return (await import("./assembly/diagnose.js")).diagnose(contestants, assembly, config, grounds.health);
    },
    readFile: (path, how) =>
      atBench((bench) =>
        outsideContest("read", bench, (context) => toolbox.readFile({ name: basename(path), path }, context, how)),
      ),
    withModels: (caller, work, { signal } = {}) =>
      atBench((bench) => outsideContest(caller, bench, ({ models }) => work(models)), signal),
    executeCapability: (name, capability, args = {}) =>
      atBench((bench) => attemptCapability(pickAgents(agents, [name])[0] as Agent, capability, args, bench)),
    openRun(run) {
      const id = validate(nameSchema, run.id, "invalid_input", "The run's id is not valid");
      const budgetUsd =
        validate(contestSettings.budgetUsd, run.budgetUsd, "invalid_input", "The run's budget is not valid") ??
        (run.batched ? undefined : settings.runBudgetUsd);
      const own =
        run.agents &&
        uniquelyNamed(
          "agents",
          run.agents.map((agent, i) => checkAgent(agent, `agents[${i}]`)),
        );
      return createArena(run.batched ? withoutWaiting(grounds, id) : grounds, {
        agents: own ?? agents,
        settings,
        scopes: run.adopt ? [id, EVERYDAY] : [id],
        random: random(run.seed),
        budget: budgetUsd === undefined ? undefined : new Budget(budgetUsd, "run"),
        cacheSalt: run.cacheSalt,
        without: run.without,
      });
    },
    async eval(evalOptions) {
      const { runEval } = await import("../gaia-eval/index.js");
      return runEval(agon, evalOptions, join(dirname(database === ":memory:" ? DEFAULT_DATABASE : database), "evals"));
    },
    async close() {
      await suspendAll();
      await grounds.close();
      await toolbox.close();
    },
  };
  return agon;
}
