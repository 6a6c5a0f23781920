import { randomInt } from "node:crypto";
import { basename, join } from "node:path";
import { z } from "zod";
import type { Agon, AgonOptions } from "./api.js";
import { createArena } from "./arena/arena.js";
import { attemptCapability, outsideContest } from "./arena/capability.js";
import { pickAgents, pickJudge } from "./arena/registry.js";
import { createRunner, type Runner } from "./arena/runner.js";
import type { ArenaSetup } from "./arena/setup.js";
import type { Workbench } from "./arena/workbench.js";
import { assemble } from "./assembly/assemble.js";
import { openKeeping } from "./assembly/keeping.js";
import { namesIn } from "./assembly/names.js";
import { domainsSchema, loadConfig } from "./config/config.js";
import { checkAgent, uniquelyNamed } from "./config/plugins.js";
import type { Agent } from "./core/agent.js";
import { MAX_TIMEOUT_MS } from "./core/deadline.js";
import type { Environment } from "./core/environment.js";
import { seededRandom } from "./core/random.js";
import { contestSettings, DEFAULT_TIMEOUT_MS } from "./core/settings.js";
import { EVERYDAY, type Stores } from "./core/stores.js";
import { nameSchema, validate } from "./core/validate.js";
import { Outwork } from "./dispatch/outwork.js";
import { openGrounds, withoutWaiting } from "./grounds.js";
import { Budget } from "./providers/budget.js";
import { describeProvider, likelyProviders } from "./providers/catalogue.js";
import { artifactsOf } from "./runtime/memory/workspace.js";
import { createSessions } from "./runtime/sessions.js";
import { checkDatabase, DEFAULT_DATABASE, homeOf, isPostgres } from "./store/location.js";
import type { OpenStores } from "./store/open.js";
import type { OpenWorkflows } from "./workflow/runs.js";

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
  skillDirs: z.array(z.string()).default([]),
  healthIntervalMs: z.number().nonnegative().optional(),
  seed: z.int().optional(),
  ...contestSettings,
});

export async function createAgon(options: AgonOptions = {}): Promise<Agon> {
  return (await openAgon(options)).agon;
}

/** For a process that has opened the database itself, and takes tasks from its queue. */
export async function openAgon(options: AgonOptions, opened?: OpenStores): Promise<{ agon: Agon; outwork: Outwork }> {
  const defined = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const given = validate(optionsSchema, defined, "invalid_input", "The options of createAgon are not valid");
  const database = checkDatabase(given.database);
  const config = await loadConfig(given.config, given.env ?? process.env);
  const storageDir = database === ":memory:" ? undefined : join(homeOf(database), "storage");
  const keeping = openKeeping(config, { skillDirs: given.skillDirs, storageDir, stores: () => grounds.stores() });
  const assembly = await assemble(options, config, keeping);
  const { agents, judges, judge, domains, routes, registry, toolbox } = assembly;
  const settings = { ...config.value, ...given, judge, domains, routes };
  const equipment = {
    registry,
    cacheReplies: settings.cache ?? false,
    tools: toolbox.tools,
    readFile: toolbox.readFile,
  };
  const grounds = openGrounds({
    database: opened ?? database,
    stores: given.stores,
    judges,
    equipment,
    healthIntervalMs: settings.healthIntervalMs ?? 30_000,
  });
  const random = (seed = given.seed ?? randomInt(2 ** 32)) => seededRandom(seed, "routing");
  const everyday = { agents, settings, scopes: [EVERYDAY], random: random() } as const;
  const runner = createRunner(grounds, everyday);
  const arena = createArena(grounds, everyday, runner);
  const outwork = new Outwork({
    grounds,
    everyday,
    runner,
    shared: isPostgres(database) && !given.stores.executions ? grounds.database : undefined,
    async contestants() {
      const { contestant } = await import("../gaia-eval/run/contestants.js");
      return agents.map((agent) => contestant(agent, () => undefined));
    },
  });
  const { sessions, suspendAll } = createSessions(arena, async () => (await grounds.stores()).sessions, grounds.events);

  const budgetOf = (usd: number | undefined, owner: string): Budget | undefined =>
    usd === undefined ? undefined : new Budget(usd, owner);

  /** For work that belongs to no task. By default it has a task's deadline and budget. */
  const atBench = <Value>(
    work: (bench: Workbench) => Promise<Value>,
    own: Partial<Parameters<Runner["benchFor"]>[0]> = {},
  ): Promise<Value> =>
    grounds.track((signal) => {
      const { timeoutMs = DEFAULT_TIMEOUT_MS, budgetUsd } = settings;
      return work(runner.benchFor({ timeoutMs, budget: budgetOf(budgetUsd, "task"), ...own, signal }));
    }, own.signal);

  let workflows: Promise<OpenWorkflows> | undefined;
  const openWorkflows = async (): Promise<OpenWorkflows> =>
    (await import("./workflow/runs.js")).openWorkflows({
      folder: config.folder,
      names: (control) => namesIn(assembly, control && (control.budgetUsd ?? settings.runBudgetUsd)),
      events: grounds.events,
      store: async () => (await grounds.stores()).workflows,
      withContext: ({ id, workflow, team }, { confirm, budgetUsd = settings.runBudgetUsd }, signal, work) =>
        atBench((bench) => outsideContest(`workflow:${workflow}`, outwork.forWorkflow(bench), work), {
          timeoutMs: MAX_TIMEOUT_MS,
          budget: budgetOf(budgetUsd, "run"),
          team: team ?? undefined,
          session: id,
          confirm,
          signal,
        }),
    });

  const agon: Agon = {
    ...arena,
    judges,
    sessions,
    workflows: () => (workflows ??= openWorkflows()),
    skills: keeping.skills,
    storage: keeping.storage,
    artifacts: async (taskId) => artifactsOf(await arena.task(taskId), await keeping.storage()),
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
      atBench((bench) => outsideContest(caller, bench, ({ models }) => work(models)), { signal }),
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
      const setup: ArenaSetup = {
        agents: own ?? agents,
        settings,
        scopes: run.adopt ? [id, EVERYDAY] : [id],
        random: random(run.seed),
        budget: budgetOf(budgetUsd, "run"),
        cacheSalt: run.cacheSalt,
        without: run.without,
      };
      if (run.batched) return createArena(withoutWaiting(grounds, id), setup);
      return createArena(grounds, setup, run.toWorkers && outwork.forEval(setup, run.toWorkers));
    },
    async eval(evalOptions) {
      const { runEval } = await import("../gaia-eval/index.js");
      return runEval(agon, evalOptions, join(homeOf(database), "evals"));
    },
    async close() {
      await Promise.all([suspendAll(), (await workflows)?.close()]);
      await grounds.close();
      await Promise.all([outwork.close(), toolbox.close()]);
    },
  };
  return { agon, outwork };
}
