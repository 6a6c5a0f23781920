// Takes a request into the log and on to its contest, or finds it there and goes on with it.
import { AgonError } from "../core/errors.js";
import { deepFreeze } from "../core/events.js";
import type { NamedJudge } from "../core/judge.js";
import type { FinishedTask } from "../core/record.js";
import type { RunControl, TaskRequest } from "../core/request.js";
import type { LogEntry, TaskLog, Work } from "../core/stores.js";
import { GENERAL_DOMAIN, type Task } from "../core/task.js";
import { Budget } from "../providers/budget.js";
import { DomainRouter } from "../routing/router.js";
import { outsideContest } from "./capability.js";
import { type Contest, ROUTER, type Rules, runContest } from "./contest.js";
import { recordOf } from "./record.js";
import { type Overrides, parseRequest } from "./request.js";
import { checkPrices, resolveRules } from "./rules.js";
import type { ArenaSetup, Grounds } from "./setup.js";
import type { Workbench } from "./workbench.js";

const MAX_DEPTH = 5;
const ROUTING_TIMEOUT_MS = 30_000;

type Circumstances = Pick<Workbench, "timeoutMs" | "signal" | "budget" | "confirm" | "earlier" | "team" | "session">;

/** The attempt inside which a contest is held. */
interface Parent extends Circumstances {
  readonly depth: number;
  readonly partOf: string | undefined;
}

export interface Runner {
  run(request: TaskRequest, control?: RunControl): Promise<FinishedTask>;
  /** With no domain, a task could have any, so `judges` has those of all. */
  checkedRules(overrides: Overrides, domain?: string): Promise<{ rules: Rules; judges: NamedJudge[] }>;
  benchFor(circumstances: Circumstances): Workbench;
  route(task: Task): Promise<Task>;
}

export function createRunner(grounds: Grounds, setup: ArenaSetup): Runner {
  const { agents, settings, scopes, random, budget: runBudget, cacheSalt, without } = setup;
  const [scope] = scopes;
  const { events, health, equipment, stores } = grounds;
  // A workflow would otherwise meet itself in its own contests.
  const plainAgents = agents.filter(({ features }) => !features?.includes("workflows"));
  const router = new DomainRouter(settings.routes, scope, stores);
  let versionsNoted: Promise<void> | undefined;

  async function checkedRules(given: Overrides, domain?: string, parent?: Parent): ReturnType<Runner["checkedRules"]> {
    const overrides = without?.includes("judge") ? { ...given, judge: "vote" } : given;
    const field = parent && !given.agents ? plainAgents : agents;
    const rulesIn = (name?: string): Rules => resolveRules(field, grounds.judges, settings, overrides, name);
    const rules = rulesIn(domain);
    const judges = [rules.judge, ...(domain ? [] : [...settings.domains.keys()].map((name) => rulesIn(name).judge))];
    if (runBudget || parent?.budget || rules.budgetUsd !== undefined)
      await checkPrices([...rules.agents, ...judges], equipment.registry);
    return { rules, judges };
  }

  function benchFor(circumstances: Circumstances, depth = 0): Workbench {
    const { timeoutMs, signal, budget, confirm, earlier, team, session } = circumstances;
    const contest: Workbench["contest"] = (request, control, partOf) =>
      depth < MAX_DEPTH
        ? run({ ...request, team, session }, { confirm, ...control }, { ...circumstances, depth: depth + 1, partOf })
        : Promise.reject(
            new AgonError(
              "invalid_config",
              `Contests are nested more than ${MAX_DEPTH} deep. Does a workflow name itself?`,
            ),
          );
    return {
      equipment,
      events,
      stores,
      run: scope,
      cacheSalt,
      without,
      timeoutMs,
      signal,
      budget,
      confirm,
      earlier,
      team,
      session,
      contest,
    };
  }

  /** Tells the log of changed definitions before the first contest, so that their old records stop steering it. */
  async function noteVersions({ executions, reputation }: Contest): Promise<void> {
    const state = await reputation.current();
    const entries = agents.flatMap(({ name: agent, version }): LogEntry[] =>
      version === undefined || version === state.agents.get(agent)?.version
        ? []
        : [{ type: "evidence", scope, evidence: { kind: "version", agent, version } }],
    );
    if (entries.length > 0) await executions.append(entries);
  }

  async function routed(task: Task, circumstances: Circumstances): Promise<Task> {
    if (task.domain !== GENERAL_DOMAIN) return task;
    const route = await router.route(task, (work) =>
      outsideContest(ROUTER, benchFor(circumstances), ({ models }) => work(models), task.id),
    );
    return route ? { ...task, ...route } : task;
  }

  async function hold(
    request: TaskRequest,
    { signal, suspend, confirm }: RunControl,
    parent?: Parent,
  ): Promise<FinishedTask> {
    const { task, overrides } = parseRequest(request);
    // A request that is not valid opens no database.
    let { rules } = await checkedRules(overrides, task.domain, parent);
    const { executions } = await stores();
    const logged = request.id === undefined ? undefined : await executions.read(task.id);
    if (logged && logged.task.input !== task.input) {
      throw new AgonError("conflict", `The id "${task.id}" belongs to another task. Use a new id.`);
    }
    if (logged?.ending) return recordOf(logged) as FinishedTask;
    if (runBudget?.refusal || runBudget?.isSpent) throw runBudget.refuse();

    let log = logged ? withAttachments(logged, task) : newLog(task, scopes);
    if (!logged && task.domain === GENERAL_DOMAIN) {
      const budget = budgetFor(rules, log, undefined, parent?.budget ?? runBudget);
      log = { ...log, task: await routed(task, { timeoutMs: ROUTING_TIMEOUT_MS, signal, budget }) };
    }
    if (log.task.domain !== task.domain) ({ rules } = await checkedRules(overrides, log.task.domain, parent));
    router.learn(log.task);
    const earlier = logged || log.task.routedBy === "model" ? await executions.readWork(task.id) : undefined;
    const budget = budgetFor(rules, log, earlier, parent?.budget ?? runBudget);
    const { team, session } = log.task;
    const bench = benchFor(
      { timeoutMs: rules.timeoutMs, signal, budget, confirm, earlier, team, session },
      parent?.depth,
    );
    const contest = {
      rules,
      bench,
      executions,
      reputation: await grounds.follower(scope),
      health,
      random,
      suspend,
      runBudget,
    };
    versionsNoted ??= noteVersions(contest).catch((error: unknown) => {
      versionsNoted = undefined;
      throw error;
    });
    await versionsNoted;
    const partOf = parent?.partOf;
    if (!logged) await executions.append([{ type: "task", task: log.task, createdAt: log.createdAt, scopes, partOf }]);
    events.emit({ type: "contest.started", taskId: task.id, task: deepFreeze(log.task) });
    const record = recordOf(await runContest(log, contest)) as FinishedTask;
    events.emit({ type: "contest.finished", taskId: task.id, record });
    return record;
  }

  function run(
    request: TaskRequest,
    { signal: cancel, suspend, confirm }: RunControl = {},
    parent?: Parent,
  ): Promise<FinishedTask> {
    const stop = cancel && suspend ? AbortSignal.any([cancel, suspend]) : (cancel ?? suspend);
    return grounds.track((signal) => hold(request, { signal, suspend, confirm }, parent), stop);
  }

  return {
    run: (request, control) => run(request, control),
    checkedRules,
    benchFor,
    route: (task) =>
      grounds.track((signal) => routed(task, { timeoutMs: ROUTING_TIMEOUT_MS, signal, budget: runBudget })),
  };
}

function budgetFor(
  { budgetUsd }: Rules,
  log: TaskLog,
  earlier: Work | undefined,
  parent: Budget | undefined,
): Budget | undefined {
  if (budgetUsd === undefined) return parent;
  const asked = new Set(log.submissions.map(({ agent }) => agent));
  const unfinished = earlier?.calls.filter(({ caller }) => !asked.has(caller)) ?? [];
  const spentUsd = [...log.submissions, ...unfinished].reduce((sum, { costUsd }) => sum + (costUsd ?? 0), 0);
  return new Budget(budgetUsd, "task", { parent, spentUsd });
}

function newLog(task: Task, scopes: readonly string[]): TaskLog {
  return { task, createdAt: new Date().toISOString(), scopes, submissions: [], ending: null, feedback: null };
}

/** An interrupted task goes on as it was logged, but its attachments may have been copied to a new place. */
function withAttachments(log: TaskLog, { attachments }: Task): TaskLog {
  return deepFreeze({ ...log, task: { ...log.task, attachments } });
}
