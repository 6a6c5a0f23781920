// What was done for a task and is in no submission: its routing, and attempts and judging that were cut off.
import type { Step } from "../core/step.js";
import type { ExecutionStore, TaskLog } from "../core/stores.js";
import { sumCosts } from "../core/task.js";

export interface CallerWork {
  readonly steps: Step[];
  callsUsd: number | null;
  /** The ids of the contests that it held. */
  readonly children: Set<string>;
}

/** By caller. One that goes on takes its entry out, and what is left at the verdict is charged to the task. */
export type EarlierWork = Map<string, CallerWork>;

export const noWork = (): CallerWork => ({ steps: [], callsUsd: 0, children: new Set() });

/** The step by which the log ties a nested contest to the attempt that pays for it. */
export const childStep = (id: string): Step => ({
  type: "note",
  text: `It held the contest ${id}.`,
  data: { nested_task_id: id },
});

export async function readEarlierWork(executions: ExecutionStore, log: TaskLog): Promise<EarlierWork> {
  const { steps, calls } = await executions.readWork(log.task.id);
  const earlier: EarlierWork = new Map([...steps, ...calls].map(({ caller }) => [caller, noWork()]));
  for (const { agent } of log.submissions) earlier.delete(agent);
  for (const step of steps) {
    const child = step.type === "note" ? step.data?.nested_task_id : undefined;
    if (typeof child === "string") earlier.get(step.caller)?.children.add(child);
    else earlier.get(step.caller)?.steps.push(step);
  }
  for (const { caller, costUsd } of calls) {
    const work = earlier.get(caller);
    if (work) work.callsUsd = sumCosts([work.callsUsd, costUsd]);
  }
  return earlier;
}

/** What a task has cost so far, as far as prices are known. */
export async function spentOn(executions: ExecutionStore, log: TaskLog | undefined): Promise<number> {
  if (!log) return 0;
  if (typeof log.ending?.costUsd === "number") return log.ending.costUsd;
  let usd = log.submissions.reduce((sum, { costUsd }) => sum + (costUsd ?? 0), 0);
  for (const { callsUsd, children } of (await readEarlierWork(executions, log)).values()) {
    usd += callsUsd ?? 0;
    for (const id of children) usd += await spentOn(executions, await executions.read(id));
  }
  return usd;
}
