import type { Agent } from "../core/agent.js";
import { AgonError } from "../core/errors.js";
import type { Evidence } from "../core/evidence.js";
import { evidenceSchema } from "../core/evidence-schema.js";
import type { LedgerLine } from "../core/metering.js";
import type { Feedback, FinishedTask, StrategyName, TaskRecord } from "../core/record.js";
import type { RunControl, TaskRequest } from "../core/request.js";
import { EVERYDAY, type TaskLog, type Work } from "../core/stores.js";
import type { Task } from "../core/task.js";
import { validate } from "../core/validate.js";
import { feedbackEntries } from "./feedback.js";
import { recordOf } from "./record.js";
import { type Overrides, parseFeedback, parseOverrides } from "./request.js";
import { createRunner } from "./runner.js";
import type { ArenaSetup, Grounds } from "./setup.js";
import { type Standings, standingsOf } from "./standings.js";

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
    readonly runBudgetUsd: number | null;
  }>;
  /**
   * Resolves with the record however the contest ends. It rejects for a bad request, a failing store, a suspension,
   * and when the run's budget is spent.
   */
  run(request: TaskRequest, control?: RunControl): Promise<FinishedTask>;
  /** The task with the domain that `run` would find for it, if it names none. */
  route(task: Task): Promise<Task>;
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

export function createArena(
  grounds: Grounds,
  setup: ArenaSetup,
  { run, route, checkedRules } = createRunner(grounds, setup),
): Arena {
  const { agents, scopes, budget } = setup;
  const [scope] = scopes;
  const { events } = grounds;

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
      return {
        agents: rules.agents.map(({ name }) => name),
        judge: judge.name,
        strategy,
        features,
        runBudgetUsd: budget?.ceilingUsd ?? null,
      };
    },

    run,
    route,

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
