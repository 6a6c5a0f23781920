import { isDeepStrictEqual } from "node:util";
import type { Agent } from "../core/agent.js";
import { AgonError } from "../core/errors.js";
import { deepFreeze, type EventBus } from "../core/events.js";
import type { NamedJudge } from "../core/judge.js";
import type { Random } from "../core/random.js";
import type { Feedback, FinishedTask, StrategyName, TaskRecord } from "../core/record.js";
import { type ContestSettings, DEFAULT_TIMEOUT_MS } from "../core/settings.js";
import { EVERYDAY, type LogEntry, type Stores, type TaskLog } from "../core/stores.js";
import type { Task } from "../core/task.js";
import { type Leaderboard, leaderboard } from "../reputation/leaderboard.js";
import { type Contest, runContest } from "./contest.js";
import type { HealthMonitor } from "./eligibility.js";
import type { Follower } from "./follower.js";
import { pickAgents, pickJudge } from "./registry.js";
import { type Overrides, parseFeedback, parseOverrides, parseRequest, type TaskRequest } from "./request.js";
import { grade, summarize } from "./summary.js";

/** Some agents and one reputation. */
export interface Arena {
  readonly agents: readonly Agent[];
  /** What a task with these settings would run under. Throws as `run` would if they are not valid. */
  rules(overrides?: Overrides): {
    readonly agents: readonly string[];
    readonly judge: string;
    readonly strategy: StrategyName;
  };
  /** Resolves with the record however the contest ends. It rejects only for a bad request or a failing store. */
  run(request: TaskRequest, options?: { readonly signal?: AbortSignal }): Promise<FinishedTask>;
  /** The same label twice counts once, and a different one replaces the first. */
  feedback(taskId: string, feedback: Feedback): Promise<TaskRecord>;
  task(taskId: string): Promise<TaskRecord>;
  leaderboard(options?: { readonly domain?: string }): Promise<Leaderboard>;
  /** Waits until everything is in the log. Only a `batched` run ever has anything to wait for. */
  flush(): Promise<void>;
  /** Learns the reputation again from the log. `changed` is true only if a snapshot had been damaged. */
  rebuildReputation(): Promise<{ readonly evidence: number; readonly changed: boolean }>;
}

/** What all the arenas of one `Agon` share. */
export interface Grounds {
  readonly events: EventBus;
  readonly health: HealthMonitor;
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
  readonly settings: ContestSettings & { readonly judge: string };
  /** The reputations that learn from this arena's tasks. The first one routes them. */
  readonly scopes: readonly [string, ...string[]];
  readonly random: Random;
}

export function createArena(grounds: Grounds, { agents, settings, scopes, random }: ArenaSetup): Arena {
  const [scope] = scopes;
  const { events, health } = grounds;
  let versionsNoted: Promise<void> | undefined;

  function resolveRules(overrides: Overrides): Omit<Contest, "executions" | "reputation" | "signal"> {
    return {
      agents: pickAgents(agents, overrides.agents),
      judge: pickJudge(grounds.judges, overrides.judge ?? settings.judge),
      strategy: overrides.strategy ?? settings.strategy ?? "adaptive",
      timeoutMs: overrides.timeoutMs ?? settings.timeoutMs ?? DEFAULT_TIMEOUT_MS,
      maxCalls: overrides.maxCalls ?? settings.maxCalls,
      stopFactor: overrides.stopFactor ?? settings.stopFactor ?? 1,
      fieldSize: overrides.fieldSize ?? settings.fieldSize,
      challengeRate: overrides.challengeRate ?? settings.challengeRate ?? 0.2,
      health,
      events,
      random,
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

  async function read(taskId: string): Promise<TaskLog> {
    const log = await (await grounds.stores()).executions.read(taskId);
    if (log) return log;
    throw new AgonError("not_found", `There is no task "${taskId}" in this database. Check the id and --db.`);
  }

  return {
    agents,

    rules(overrides = {}) {
      const rules = resolveRules(parseOverrides(overrides));
      return { agents: rules.agents.map(({ name }) => name), judge: rules.judge.name, strategy: rules.strategy };
    },

    run: (request, options) =>
      grounds.track(async (signal) => {
        const { task, overrides } = parseRequest(request);
        const rules = resolveRules(overrides);
        const { executions } = await grounds.stores();
        const contest = { executions, reputation: await grounds.follower(scope), signal, ...rules };
        const earlier = request.id === undefined ? undefined : await executions.read(task.id);
        if (earlier && earlier.task.input !== task.input) {
          throw new AgonError("conflict", `The id "${task.id}" belongs to another task. Use a new id.`);
        }
        if (earlier?.ending) return recordOf(earlier) as FinishedTask;

        versionsNoted ??= noteVersions(contest).catch((error: unknown) => {
          versionsNoted = undefined;
          throw error;
        });
        await versionsNoted;
        const log = earlier ? withAttachments(earlier, task) : newLog(task, scopes);
        if (!earlier) await executions.append([{ type: "task", task, createdAt: log.createdAt, scopes }]);
        events.emit({ type: "contest.started", taskId: task.id, task: deepFreeze(log.task) });
        const record = recordOf(await runContest(log, contest)) as FinishedTask;
        events.emit({ type: "contest.finished", taskId: task.id, record });
        return record;
      }, options?.signal),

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

    flush: grounds.flush,

    task: async (taskId) => recordOf(await read(taskId)),

    async leaderboard(options) {
      const state = await (await grounds.follower(scope)).current();
      return leaderboard(state, options?.domain?.trim().toLowerCase() ?? null);
    },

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

function feedbackEntries(
  { task, submissions, ending, scopes, feedback: earlier }: TaskLog,
  feedback: Feedback,
): LogEntry[] {
  if (!ending || ending.status === "cancelled") {
    const state = ending ? "was cancelled" : "has not finished";
    throw new AgonError("conflict", `The task "${task.id}" ${state}. Only a task with a verdict can take feedback.`);
  }
  const grades = grade(submissions, feedback);
  if (isDeepStrictEqual(earlier, feedback)) return [];
  const entry: LogEntry = { type: "feedback", taskId: task.id, feedback, createdAt: new Date().toISOString() };
  if (earlier && isDeepStrictEqual(grade(submissions, earlier), grades)) return [entry];
  const evidence = {
    kind: "label",
    contest: summarize(task, submissions, ending),
    right: [...grades.values()],
  } as const;
  return [entry, ...scopes.map((scope): LogEntry => ({ type: "evidence", scope, evidence }))];
}

const UNFINISHED = {
  status: "running",
  answer: null,
  answeredBy: null,
  confidence: null,
  judge: null,
  verdict: null,
  routing: null,
  costUsd: null,
  finishedAt: null,
} as const;

function recordOf({ task, createdAt, scopes, submissions, ending, feedback }: TaskLog): TaskRecord {
  // Spreading two objects into one is several times slower than this.
  return Object.assign({}, task, ending ?? UNFINISHED, { submissions, feedback, run: scopes[0] || null, createdAt });
}
