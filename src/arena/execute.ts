import { messageOf } from "../core/errors.js";
import { deepFreeze } from "../core/events.js";
import type { FinishedTask } from "../core/record.js";
import type { TaskLog } from "../core/stores.js";
import { runContest } from "./contest.js";
import type { PreparedTask, TaskContext } from "./context.js";
import { readEarlierWork, spentOn } from "./earlier-work.js";
import { newLog, readLog, recordOf } from "./record.js";
import { budgetFor, checkRules, expectRunBudget } from "./rules.js";

/**
 * Runs a task's contest, or goes on with it from what the log holds. A finished task is only read.
 * After `contest.started` there is always a `contest.finished`, or a `contest.interrupted` when this rejects.
 */
export async function execute(prepared: PreparedTask, caller: TaskContext): Promise<FinishedTask> {
  const { id: taskId, newTask, attachments } = prepared;
  const { services, config, parent } = caller;
  const { executions } = await services.stores();
  const found = newTask ? newLog(newTask, config.scopes) : await readLog(executions, taskId);
  if (found.ending) return recordOf(found) as FinishedTask;
  if (!newTask) expectRunBudget(caller);

  const log = { ...found, task: deepFreeze(newTask ?? { ...found.task, attachments }) };
  const context = await contextOf(log, prepared, caller);
  const { task, createdAt, scopes } = log;
  config.router.learn(task);
  await config.logVersions();
  parent?.adopt(taskId);
  if (newTask) await executions.append([{ type: "task", task, createdAt, scopes, partOf: parent?.taskId }]);

  services.events.emit({ type: "contest.started", taskId, task });
  try {
    const record = recordOf(await runContest(log, context)) as FinishedTask;
    services.events.emit({ type: "contest.finished", taskId, record });
    return record;
  } catch (error) {
    services.events.emit({ type: "contest.interrupted", taskId, reason: messageOf(error) });
    throw error;
  }
}

async function contextOf(
  log: TaskLog,
  { overrides, newTask }: PreparedTask,
  caller: TaskContext,
): Promise<TaskContext> {
  const { domain, team, session } = log.task;
  const { executions } = await caller.services.stores();
  const rules = await checkRules(caller, overrides, domain);
  const mayHaveWork = !newTask || caller.config.settings.routes.model !== undefined;
  const earlier = mayHaveWork ? await readEarlierWork(executions, log) : undefined;
  const spentUsd = earlier && rules.budgetUsd !== undefined ? await spentOn(executions, log) : 0;
  const budget = budgetFor(rules, caller, spentUsd);
  const alone = rules.agents.length === 1 ? rules.agents[0]?.name : undefined;
  return { ...caller, rules, budget, earlier, alone, team, session, parent: undefined, remote: undefined };
}
