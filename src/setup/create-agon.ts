import { createHash, randomInt } from "node:crypto";
import { basename, join } from "node:path";
import { z } from "zod";
import type { Agon, AgonOptions } from "../api.js";
import { type ArenaOptions, createArena, createContext } from "../arena/arena.js";
import { attemptCapability, outsideContest } from "../arena/capability.js";
import type { TaskContext } from "../arena/context.js";
import { track } from "../arena/dispatch.js";
import { pickAgents, pickJudge } from "../arena/registry.js";
import { budgetFor, checkPrices } from "../arena/rules.js";
import { createSessions } from "../arena/sessions.js";
import type { Agent } from "../core/agent.js";
import { Budget } from "../core/budget.js";
import type { Environment } from "../core/environment.js";
import { lazy } from "../core/lazy.js";
import { seededRandom } from "../core/random.js";
import { contestSettings } from "../core/settings.js";
import { DEFAULT_SCOPE, type Stores } from "../core/stores.js";
import { nameSchema, validate } from "../core/validate.js";
import { describeProvider, likelyProviders } from "../providers/catalogue.js";
import { artifactsOf } from "../runtime/memory/workspace.js";
import { checkDatabase, DEFAULT_DATABASE, homeOf, isPostgres } from "../store/location.js";
import type { OpenStores } from "../store/open.js";
import type { Origin } from "../store/service/queued-tasks.js";
import { openAgentResources } from "./agent-resources.js";
import { loadComponents } from "./components.js";
import { domainsSchema, loadConfig } from "./config.js";
import { namesIn } from "./names.js";
import { checkAgent, uniquelyNamed } from "./plugins.js";
import { openServices, withoutWaiting } from "./services.js";

const REMEMBERED_RUNS = 16;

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
  domains: domainsSchema(z.unknown(), "camel").optional(),
  providers: z.array(z.unknown()).optional(),
  tools: z.array(z.unknown()).optional(),
  scorers: z.array(z.unknown()).optional(),
  cache: z.boolean().optional(),
  skillDirs: z.array(z.string()).default([]),
  healthIntervalMs: z.number().nonnegative().optional(),
  seed: z.int().optional(),
  ...contestSettings,
});

export async function createAgon(options: AgonOptions = {}): Promise<Agon> {
  return (await openAgon(options)).agon;
}

export interface OpenAgon {
  readonly agon: Agon;
  /** That of the everyday arena. */
  readonly context: TaskContext;
  /** Equal in two processes whose contests would run alike. */
  readonly fingerprint: string;
  /** How a worker runs a task that came through the queue. */
  contextFor(origin: Origin | undefined): Promise<TaskContext>;
}

/** For a process that has opened the database itself, and takes tasks from its queue. */
export async function openAgon(options: AgonOptions, opened?: OpenStores): Promise<OpenAgon> {
  const defined = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const given = validate(optionsSchema, defined, "invalid_input", "The options of createAgon are not valid");
  const database = checkDatabase(given.database);
  const config = await loadConfig(given.config, given.env ?? process.env);
  const storageDir = database === ":memory:" ? undefined : join(homeOf(database), "storage");
  const resources = openAgentResources(config, {
    skillDirs: given.skillDirs,
    storageDir,
    stores: () => services.stores(),
  });
  const components = await loadComponents(options, config, resources);
  const { agents, judges, judge, domains, routes, registry, toolbox } = components;
  const settings = { ...config.value, ...given, judge, domains, routes };
  const services = openServices({
    database: opened ?? database,
    ownStores: given.stores,
    judges,
    registry,
    tools: toolbox.tools,
    readFile: toolbox.readFile,
    healthIntervalMs: settings.healthIntervalMs ?? 30_000,
  });
  const random = (seed = given.seed ?? randomInt(2 ** 32)) => seededRandom(seed, "routing");
  const context = createContext(services, { agents, settings, scopes: [DEFAULT_SCOPE], random: random() });
  const arena = createArena(context);
  const { sessions, suspendAll } = createSessions(context);
  const fingerprint = fingerprintOf(context);

  const remoteRunner = lazy(async () => {
    const [stores, { RemoteRunner }] = await Promise.all([services.database(), import("../queue/remote-runner.js")]);
    return new RemoteRunner(stores, await stores.service(), fingerprint, services.events);
  });
  const toWorkers = (origin: Origin, isWanted?: (taskId: string) => boolean): TaskContext["remote"] =>
    isPostgres(database) && !given.stores.executions
      ? async (task, own) => (isWanted?.(task.id) ?? true) && (await remoteRunner()).run(task, own, origin)
      : undefined;

  const workflows = lazy(async () =>
    (await import("../workflow/runs.js")).openWorkflows({
      folder: config.folder,
      context: { ...context, remote: toWorkers({ type: "workflow" }) },
      runBudgetUsd: settings.runBudgetUsd,
      names: (budgetUsd) => namesIn(components, budgetUsd),
    }),
  );

  const agon: Agon = {
    ...arena,
    judges,
    sessions,
    workflows: () => workflows(),
    skills: resources.skills,
    storage: resources.storage,
    artifacts: async (taskId) => artifactsOf(await arena.task(taskId), await resources.storage()),
    tools: toolbox.tools,
    on: (name, handler) => services.events.on(name, handler),
    listAgents: () =>
      Promise.all(
        agents.map(async (agent) => {
          const { name, description = null, domains = [], capabilities = [], models = [] } = agent;
          const keyless = models.map((model) => registry.problemWith(model)?.message);
          const problem =
            (await services.health.problemWith(agent)) ?? (keyless.every(Boolean) ? keyless[0] : null) ?? null;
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
      return (await import("./diagnose.js")).diagnose(contestants, components, config, services.health);
    },
    readFile: (path, how) =>
      asTask(context, (own) =>
        outsideContest({ name: "read" }, own, (reader) =>
          toolbox.readFile({ name: basename(path), path }, reader, how),
        ),
      ),
    withModels: modelsIn(context),
    scoring: {
      scorers: components.scorers,
      sandbox: config.value.sandbox,
      cache: services.cache,
      settingsIn: (domain) => ({
        answerKind: domains.get(domain)?.answerKind ?? settings.answerKind,
        answerFields: domains.get(domain)?.answerFields ?? settings.answerFields,
      }),
      async checkModel(model, needsPrice) {
        registry.target(model);
        const problem = registry.problemWith(model);
        if (problem) throw problem;
        if (needsPrice) await checkPrices([{ models: [model] }], registry);
      },
    },
    executeCapability: (name, capability, args = {}) =>
      asTask(context, (own) => attemptCapability(pickAgents(agents, [name])[0] as Agent, capability, args, own)),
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
      const { cacheSalt, without } = run;
      const scopes: ArenaOptions["scopes"] = run.adopt ? [id, DEFAULT_SCOPE] : [id];
      const budget = budgetUsd === undefined ? undefined : new Budget(budgetUsd, "run");
      const arenaOptions = {
        agents: own ?? agents,
        settings,
        scopes,
        random: random(run.seed),
        budget,
        cacheSalt,
        without,
      };
      const local = createContext(run.batched ? withoutWaiting(services, id) : services, arenaOptions);
      const remote = run.batched
        ? undefined
        : run.toWorkers && toWorkers({ type: "eval", scopes, without, cacheSalt }, run.toWorkers);
      return { ...createArena({ ...local, remote }), withModels: modelsIn(local) };
    },
    async eval(evalOptions) {
      const { runEval } = await import("../../gaia-eval/index.js");
      return runEval(agon, evalOptions, join(homeOf(database), "evals"));
    },
    async close() {
      await Promise.all([suspendAll(), (await workflows.ifMade())?.close()]);
      await services.close();
      await Promise.all([(await remoteRunner.ifMade())?.close(), toolbox.close()]);
    },
  };
  return { agon, context, fingerprint, contextFor: contextsFor(context) };
}

/** For work that belongs to no task. It has a task's deadline and budget. */
function asTask<Value>(
  context: TaskContext,
  work: (own: TaskContext) => Promise<Value>,
  signal?: AbortSignal,
): Promise<Value> {
  return track({ ...context, budget: budgetFor(context.rules, context) }, { signal }, undefined, work);
}

function modelsIn(context: TaskContext): Agon["withModels"] {
  return (name, work, { signal } = {}) =>
    asTask(context, (own) => outsideContest({ name }, own, ({ models }) => work(models)), signal);
}

function fingerprintOf({ services, config: { agents, settings } }: TaskContext): string {
  const parts = [
    agents.map(({ name, version }) => [name, version]),
    services.judges.map(({ name, models }) => [name, models]),
    Object.keys(contestSettings).map((key) => settings[key as keyof typeof contestSettings]),
    [...settings.domains].map(([name, { field, ...own }]) => [name, own, field?.map((agent) => agent.name)]),
    [settings.judge, settings.cache ?? false],
  ];
  return createHash("sha256").update(JSON.stringify(parts)).digest("base64url");
}

function contextsFor(everyday: TaskContext): OpenAgon["contextFor"] {
  const runs = new Map<string, TaskContext>();
  return async (origin) => {
    if (origin?.type !== "eval") return origin ? { ...everyday, depth: 1 } : everyday;
    const { contestant } = await import("../../gaia-eval/run/contestants.js");
    const key = JSON.stringify(origin);
    const agents = everyday.config.agents.map((agent) => contestant(agent, () => undefined));
    const context = runs.get(key) ?? createContext(everyday.services, { ...everyday.config, ...origin, agents });
    if (runs.size >= REMEMBERED_RUNS) runs.clear();
    runs.set(key, context);
    return context;
  };
}
