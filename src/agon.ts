import { randomInt } from "node:crypto";
import { dirname, join, resolve } from "node:path";
import { z } from "zod";
import type { EvalOptions, EvalReport } from "../gaia-eval/index.js";
import { type Arena, createArena } from "./arena/arena.js";
import { attemptCapability } from "./arena/capability.js";
import { pickAgents, pickJudge } from "./arena/registry.js";
import { type Config, loadConfig } from "./config/config.js";
import { checkAgent, checkJudge, loadPlugins, uniquelyNamed } from "./config/plugins.js";
import type { Agent } from "./core/agent.js";
import { AgonError, messageOf } from "./core/errors.js";
import type { EventName, EventOf } from "./core/events.js";
import type { Judge, NamedJudge } from "./core/judge.js";
import { seededRandom } from "./core/random.js";
import { type ContestSettings, contestSettings } from "./core/settings.js";
import { EVERYDAY, type Stores } from "./core/stores.js";
import type { Json } from "./core/task.js";
import { nameSchema, validate } from "./core/validate.js";
import { openGrounds, withoutWaiting } from "./grounds.js";

const DEFAULT_DATABASE = ".agon/agon.db";

/** Each option that is given wins over the config file. */
export interface AgonOptions extends ContestSettings {
  /** Default `agon.yaml` in the working folder, if there is one. `false` reads no config and no plugin folders. */
  readonly config?: string | false;
  /** A SQLite file, or `:memory:`. Default `.agon/agon.db`. */
  readonly database?: string;
  /** Your own stores. `executions` and `reputation` share the evidence, so give both or neither. */
  readonly stores?: Partial<Stores>;
  /** Replaces the configured and the bundled agents. */
  readonly agents?: readonly Agent[];
  /** The default judge, or its name. Default `vote`. */
  readonly judge?: string | Judge;
  /** More judges, which a task can ask for by name. */
  readonly judges?: readonly Judge[];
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
  readonly healthy: boolean;
  readonly problem: string | null;
}

/** The everyday arena, and what goes with it. */
export interface Agon extends Arena {
  readonly judges: readonly NamedJudge[];
  /** Returns the function that unsubscribes. A handler cannot break a contest. */
  on<Name extends EventName>(name: Name, handler: (event: EventOf<Name>) => unknown): () => void;
  /** The agents, with the result of their health checks. */
  listAgents(): Promise<AgentInfo[]>;
  /** Runs one capability of one agent, outside any contest. */
  executeCapability(agent: string, capability: string, args?: Json): Promise<Json>;
  /** An arena in the same log with a reputation of its own, which is blank until the run has had tasks. */
  openRun(options: RunOptions): Arena;
  /** Runs a task set with known answers, as `agon eval` does. */
  eval(options: EvalOptions): Promise<EvalReport>;
  /** Cancels contests in progress, waits until they are logged, and closes the database. */
  close(): Promise<void>;
}

const optionsSchema = z.strictObject({
  config: z.union([z.string(), z.literal(false)]).optional(),
  database: z.string().min(1).default(DEFAULT_DATABASE),
  stores: z
    .custom<Partial<Stores>>()
    .default({})
    .refine((given) => !given.executions === !given.reputation, "give both executions and reputation, or neither"),
  agents: z.array(z.unknown()).optional(),
  judge: z.unknown().optional(),
  judges: z.array(z.unknown()).default([]),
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
  const config = await loadConfig(given.config);
  const { agents, judges, judge } = await assemble(options, config);
  const settings = { ...config.value, ...given, judge };
  const grounds = openGrounds({
    database,
    stores: given.stores,
    judges,
    healthIntervalMs: settings.healthIntervalMs ?? 30_000,
  });
  const random = (seed = given.seed ?? randomInt(2 ** 32)) => seededRandom(seed, "routing");

  const agon: Agon = {
    ...createArena(grounds, { agents, settings, scopes: [EVERYDAY], random: random() }),
    judges,
    on: (name, handler) => grounds.events.on(name, handler),
    listAgents: () =>
      Promise.all(
        agents.map(async (agent) => {
          const { name, description = null, domains = [], capabilities = [] } = agent;
          const problem = (await grounds.health.problemWith(agent)) ?? null;
          return { name, description, domains, capabilities, healthy: problem === null, problem };
        }),
      ),
    executeCapability: (name, capability, args = {}) =>
      grounds.track((signal) =>
        attemptCapability(pickAgents(agents, [name])[0] as Agent, capability, args, { ...settings, signal }),
      ),
    openRun(run) {
      const id = validate(nameSchema, run.id, "invalid_input", "The run's id is not valid");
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
      });
    },
    async eval(evalOptions) {
      const { runEval } = await import("../gaia-eval/index.js");
      return runEval(agon, evalOptions, join(dirname(database === ":memory:" ? DEFAULT_DATABASE : database), "evals"));
    },
    close: grounds.close,
  };
  return agon;
}

/** Gathers agents and judges from the options, the config, plugins and the bundle. */
async function assemble(
  options: AgonOptions,
  config: Config,
): Promise<{ agents: Agent[]; judges: NamedJudge[]; judge: string }> {
  const plugins = await loadPlugins(config, options.agents ? ["judges"] : ["agents", "judges"]);
  const own = options.agents?.map((agent, i) => checkAgent(agent, `agents[${i}]`)) ?? plugins.agents;
  const agents =
    options.agents || own.length > 0 ? uniquelyNamed("agents", own) : (await import("../agents/index.js")).default;

  const inline = typeof options.judge === "object" ? checkJudge(options.judge, "judge", { name: "custom" }) : undefined;
  const listed = (options.judges ?? [])
    .filter((judge) => judge !== options.judge)
    .map((judge, i) => checkJudge(judge, `judges[${i}]`));
  const custom = uniquelyNamed("judges", [...plugins.judges, ...listed, ...(inline ? [inline] : [])]);
  const bundled = (await import("../judges/index.js")).default;
  const judges = [...bundled.filter(({ name }) => !custom.some((judge) => judge.name === name)), ...custom];

  const named = inline?.value.name ?? (options.judge as string | undefined);
  try {
    return { agents, judges, judge: pickJudge(judges, named ?? config.value.judge ?? "vote").name };
  } catch (cause) {
    throw named ? cause : new AgonError("unknown_judge", `${config.where(["judge"])}: ${messageOf(cause)}`, { cause });
  }
}
