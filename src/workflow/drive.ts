// Takes one run, which this process holds, as far as it can go.

import type { AgentContext } from "../core/agent.js";
import { AgonError, messageOf } from "../core/errors.js";
import type { EventBus } from "../core/events.js";
import type { FinishedTask } from "../core/record.js";
import { GENERAL_DOMAIN, outputOf, sumCosts, type Task, type TaskResult } from "../core/task.js";
import type { Holder, NodeState, RunState, StoredRun, WorkflowStore } from "../core/workflow-run.js";
import { executeWorkflow } from "./execute.js";
import { endContests } from "./nodes.js";
import { isContest } from "./schema.js";
import type { Workflow } from "./workflow.js";

const BEAT_MS = 250;

export interface RunControls {
  readonly store: WorkflowStore;
  readonly holder: Holder;
  readonly events: EventBus;
  readonly cancel: AbortController;
  readonly pause: AbortController;
  /** Its reason is the status to leave the run in. */
  readonly suspend: AbortController;
  withContext<Value>(work: (context: AgentContext) => Promise<Value>): Promise<Value>;
  cancelTask(taskId: string): Promise<FinishedTask | undefined>;
}

export async function drive(run: StoredRun, workflow: Workflow, controls: RunControls): Promise<void> {
  const { store, holder, events, cancel, pause, suspend } = controls;
  const { id, input, attachments, metadata } = run;
  const finished = new Map(
    Object.entries(run.nodes).filter((entry): entry is [string, TaskResult] => entry[1].outcome !== "running"),
  );
  const costOfNodes = (): number | null => sumCosts([...finished.values()].map(({ costUsd = 0 }) => costUsd));
  // What conditions and tools spent before a pause is in the run's total alone.
  const earlierUsd = run.costUsd === null ? null : Math.max(0, run.costUsd - (costOfNodes() ?? 0));
  const obey = (wanted: StoredRun["wanted"] | "lost"): void => {
    if (wanted) ({ cancel, pause, lost: suspend })[wanted].abort("running");
  };
  obey(run.wanted === "cancel" ? "cancel" : null);
  // A database that is away for a moment is no reason to stop.
  const heart = setInterval(() => store.beat(id, holder).then(obey, () => undefined), BEAT_MS);

  async function save(node: string, state: NodeState): Promise<void> {
    await store.saveNode(id, node, state);
    if (state.outcome !== "running") finished.set(node, state);
    events.emit({ type: "workflow.node", runId: id, node, state });
  }

  const task: Task = { id, input, domain: GENERAL_DOMAIN, short: false, capabilities: [], attachments, metadata };
  let models: AgentContext["models"] | undefined;
  let state: Omit<RunState, "costUsd">;
  try {
    const result = await controls.withContext(async (context) => {
      models = context.models;
      const journal = {
        finished,
        pause: pause.signal,
        started: (node: string) => save(node, { outcome: "running" }),
        ended: save,
      };
      const execution = await executeWorkflow({ workflow, task, context, suspend: suspend.signal }, journal);
      await execution.background;
      return execution.result;
    });
    const left = workflow.nodes.some((node) => !finished.has(node.id));
    if (!result || left)
      state = { status: suspend.signal.reason === "running" ? "running" : "paused", output: null, error: null };
    else if (result.outcome === "failure") state = { status: "failed", output: null, error: result.reason ?? null };
    else state = { status: "completed", output: outputOf(result) ?? null, error: null };
  } catch (error) {
    const cancelled = cancel.signal.aborted && error instanceof AgonError && error.code === "cancelled";
    // Whatever else stopped it, such as the database, may pass.
    state = { status: cancelled ? "cancelled" : "paused", output: null, error: cancelled ? null : messageOf(error) };
  } finally {
    clearInterval(heart);
  }
  const costs = [earlierUsd, models ? models.spentUsd() : 0, costOfNodes()];
  for (const node of state.status === "cancelled" ? workflow.nodes : [])
    if (isContest(node) && !finished.has(node.id)) costs.push(await endContests(node, id, controls.cancelTask));
  await store.release(id, holder, { ...state, costUsd: sumCosts(costs) });
}
