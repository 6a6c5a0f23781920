import type { Agent } from "../core/agent.js";
import { AgonError } from "../core/errors.js";
import { deepFreeze, type EventBus } from "../core/events.js";
import type { Evidence } from "../core/evidence.js";
import { evidenceSchema } from "../core/evidence-schema.js";
import type { NamedJudge } from "../core/judge.js";
import type { LedgerLine } from "../core/metering.js";
import type { Random } from "../core/random.js";
import type { Feedback, FinishedTask, StrategyName, TaskRecord } from "../core/record.js";
import type { Confirmation } from "../core/session.js";
import { EVERYDAY, type LogEntry, type Stores, type TaskLog, type Work } from "../core/stores.js";
import type { Task } from "../core/task.js";
import { validate } from "../core/validate.js";
import { Budget } from "../providers/budget.js";
import { type Contest, type Rules, runContest } from "./contest.js";
import type { HealthMonitor } from "./eligibility.js";
import { feedbackEntries } from "./feedback.js";
import type { Follower } from "./follower.js";
import { recordOf } from "./record.js";
import { type Overrides, parseFeedback, parseOverrides, parseRequest, type TaskRequest } from "./request.js";
import { type ArenaSettings, checkPrices, resolveRules } from "./rules.js";
import { type Standings, standingsOf } from "./standings.js";
import type { Equipment, Workbench } from "./workbench.js";

export interface RunControl {
  /** Cancels the task, which is then logged as cancelled. */
  readonly signal?: AbortSignal;
  /** Stops the task and leaves it unfinished: `run` rejects, and goes on from there when it is given the same id. */
  readonly suspend?: AbortSignal;
  /** Answers for tools that need confirmation. Without it they are declined. */
  readonly confirm?: (request: Confirmation) => Promise<boolean> | boolean;
}

/** Some agents and one reputation. */
export interface Arena extends Standings {
  readonly agents: readonly Agent[];
  /** What a task with these settings would run under. Rejects as `run` would if they are not valid. */
  rules(overrides?: Overrides): Promise<{
    readonly agents: readonly string[];
    readonly judge: string;
    readonly strategy: StrategyName;
    /** What a run can switch off: its agents' features, `reputation`, and `judge` unless that is the vote. */
    readonly features: readonly string[];
  }>;
  /**
   * Resolves with the record however the contest ends. It rejects for a bad request, a failing store, a suspension,
   * and when the run's budget is spent.
   */
  run(request: TaskRequest, control?: RunControl): Promise<FinishedTask>;
  /** The same label twice counts once, and a different one replaces the first. */
  feedback(taskId: string, feedback: Feedback): Promise<TaskRecord>;
  task(taskId: string): Promise<TaskRecord>;
  /** Every step and model call behind a task. */
  work(taskId: string): Promise<Work>;
  /** Model calls, added up: a run's own, or for the everyday arena all in the database. */
  ledger(): Promise<LedgerLine[]>;
  /** All that this reputation has learned from, oldest first. It holds no question and no answer. */
  evidence(): Promise<Evidence[]>;
  /** Learns from another arena's evidence. */
  learn(evidence: readonly Evidence[]): Promise<void>;
  /** Waits until everything is in the log. Only a `batched` run ever has anything to wait for. */
  flush(): Promise<void>;
  /** Learns the reputation again from the log. `changed` is true only if a snapshot had been damaged. */
  rebuildReputation(): Promise<{ readonly evidence: number; readonly changed: boolean }>;
}

/** What all the arenas of one `Agon` share. */
export interface Grounds {
  readonly events: EventBus;
  readonly health: HealthMonitor;
  readonly equipment: Equipment;
  readonly judges: readonly NamedJudge[];
  /** Opens the stores on first use, so that bad input creates no database. */
  stores(): Promise<Stores>;
  follower(scope: string): Promise<Follower>;
  flush(): Promise<void>;
  /** Lets `close` cancel and wait for work in progress. */
  track<Value>(work: (signal: AbortSignal) => Promise<Value>, signal?: AbortSignal): Promise<Value>;
}

export interface ArenaSetup {
  readonly agents: readonly Agent[];
  readonly settings: ArenaSettings;
  /** The reputations that learn from this arena's tasks. The first one routes them. */
  readonly scopes: readonly [string, ...string[]];
  readonly random: Random;
  readonly budget?: Budget;
  readonly cacheSalt?: string;
  readonly without?: readonly string[];
}

export function createArena(grounds: Grounds, setup: ArenaSetup): Arena {
  const { agents, settings, scopes, random, budget: runBudget, cacheSalt, without } = setup;
  const [scope] = scopes;
  const { events, health, equipment } = grounds;
  let versionsNoted: Promise<void> | undefined;

  /** With no domain, a task could have any. */
  async function checkedRules(given: Overrides, domain?: string): Promise<{ rules: Rules; judges: NamedJudge[] }> {
    const overrides = without?.includes("judge") ? { ...given, judge: "vote" } : given;
    const rulesIn = (name?: string): Rules => resolveRules(agents, grounds.judges, settings, overrides, name);
    const rules = rulesIn(domain);
    const judges = [rules.judge, ...(domain ? [] : [...settings.domains.keys()].map((name) => rulesIn(name).judge))];
    if (runBudget || rules.budgetUsd !== undefined) await checkPrices([...rules.agents, ...judges], equipment.registry);
    return { rules, judges };
  }

  function budgetFor({ budgetUsd }: Rules, log: TaskLog, earlier: Work | undefined): Budget | undefined {
    if (budgetUsd === undefined) return runBudget;
    const asked = new Set(log.submissions.map(({ agent }) => agent));
    const unfinished = earlier?.calls.filter(({ caller }) => !asked.has(caller)) ?? [];
    const spentUsd = [...log.submissions, ...unfinished].reduce((sum, { costUsd }) => sum + (costUsd ?? 0), 0);
    return new Budget(budgetUsd, "task", { parent: runBudget, spentUsd });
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

  async function read(taskId: string): Promise<TaskLog> {
    const log = await (await grounds.stores()).executions.read(taskId);
    if (log) return log;
    throw new AgonError("not_found", `There is no task "${taskId}" in this database. Check the id and --db.`);
  }

  return {
    agents,
    ...standingsOf(
      scope,
      async () => (await grounds.follower(scope)).current(),
      async () => (await grounds.stores()).reputation,
    ),

    async rules(overrides = {}) {
      const { rules, judges } = await checkedRules(parseOverrides(overrides));
      const { judge, strategy } = rules;
      const own = new Set(rules.agents.flatMap(({ features = [] }) => features));
      const features = [...own, "reputation", ...(judges.every(({ name }) => name === "vote") ? [] : ["judge"])];
      return { agents: rules.agents.map(({ name }) => name), judge: judge.name, strategy, features };
    },

    run: (request, { signal: cancel, suspend, confirm } = {}) =>
      grounds.track(
        async (signal) => {
          const { task, overrides } = parseRequest(request);
          const { rules } = await checkedRules(overrides, task.domain);
          const { stores } = grounds;
          const { executions } = await stores();
          const logged = request.id === undefined ? undefined : await executions.read(task.id);
          if (logged && logged.task.input !== task.input) {
            throw new AgonError("conflict", `The id "${task.id}" belongs to another task. Use a new id.`);
          }
          if (logged?.ending) return recordOf(logged) as FinishedTask;
          if (runBudget?.refusal || runBudget?.isSpent) throw runBudget.refuse();

          const log = logged ? withAttachments(logged, task) : newLog(task, scopes);
          const earlier = logged && (await executions.readWork(task.id));
          const budget = budgetFor(rules, log, earlier);
          const { timeoutMs } = rules;
          const bench: Workbench = {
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
          };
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
          if (!logged) await executions.append([{ type: "task", task, createdAt: log.createdAt, scopes }]);
          events.emit({ type: "contest.started", taskId: task.id, task: deepFreeze(log.task) });
          const record = recordOf(await runContest(log, contest)) as FinishedTask;
          events.emit({ type: "contest.finished", taskId: task.id, record });
          return record;
        },
        cancel && suspend ? AbortSignal.any([cancel, suspend]) : (cancel ?? suspend),
      ),

    feedback: (taskId, given) =>
      grounds.track(async () => {
        const feedback = parseFeedback(given);
        const log = await read(taskId);
        const entries = feedbackEntries(log, feedback);
        if (entries.length > 0) {
          await (await grounds.stores()).executions.append(entries);
          for (const learner of log.scopes) await (await grounds.follower(learner)).current();
          events.emit({ type: "feedback.recorded", taskId, feedback });
        }
        return recordOf({ ...log, feedback });
      }),

    async evidence() {
      const { reputation } = await grounds.stores();
      return (await reputation.evidenceAfter(scope, 0, 2 ** 31 - 1)).map(({ evidence }) => evidence);
    },

    async learn(given) {
      const checked = validate(evidenceSchema.array(), given, "invalid_input", "The evidence is not valid");
      await (await grounds.stores()).executions.append(
        checked.map((evidence) => ({ type: "evidence", scope, evidence })),
      );
    },

    flush: grounds.flush,

    task: async (taskId) => recordOf(await read(taskId)),

    work: async (taskId) => (await grounds.stores()).executions.readWork((await read(taskId)).task.id),

    ledger: async () => (await grounds.stores()).executions.ledger(scope === EVERYDAY ? undefined : scope),

    rebuildReputation: () =>
      grounds.track(async () => {
        const result = await (await grounds.follower(scope)).rebuild();
        const details = { run: scope === EVERYDAY ? null : scope, ...result };
        await (await grounds.stores()).audit.record({
          createdAt: new Date().toISOString(),
          action: "reputation.rebuild",
          details,
        });
        return result;
      }),
  };
}

function newLog(task: Task, scopes: readonly string[]): TaskLog {
  return { task, createdAt: new Date().toISOString(), scopes, submissions: [], ending: null, feedback: null };
}

/** An interrupted task goes on as it was logged, but its attachments may have been copied to a new place. */
function withAttachments(log: TaskLog, { attachments }: Task): TaskLog {
  return deepFreeze({ ...log, task: { ...log.task, attachments } });
}
