// Where a backlog's task stands. That is read from the log, under ids made from the task's text, so the user's file is
// never written, and a task that is edited is a new one.

import { createHash } from "node:crypto";
import type { Arena } from "../../arena/arena.js";
import { AgonError } from "../../core/errors.js";
import type { TaskRecord } from "../../core/record.js";
import { reflectsSkill, type TaskResult } from "../../core/task.js";
import type { WorkflowRun } from "../../core/workflow-run.js";
import type { Workflows } from "../runs.js";
import type { Item } from "./items.js";

/** The part of an `Agon` that a backlog uses. */
export interface BacklogHost extends Arena {
  workflows(): Promise<Workflows>;
  listAgents(): Promise<{ name: string; healthy: boolean; problem: string | null }[]>;
}

const CLARIFY = /^\W{0,4}CLARIFY\W{0,3}:\W{0,3}\s*(.+)/s;

export interface ItemState {
  /** `interrupted` is a stop, an outage or a spent budget, and is tried again by the next run. */
  readonly status: "open" | "done" | "failed" | "interrupted" | "needs_answer";
  /** The output, the reason or the question. */
  readonly text: string | null;
  /** Of its latest task or workflow run, or for an open one of its next. */
  readonly runId: string | null;
  readonly costUsd?: number | null;
  /** Nothing can work until someone mends a key or a balance. */
  readonly halts?: boolean;
  readonly outOfMoney?: boolean;
}

export function inputOf({ task, details, question, answer }: Item): string {
  const clarified = answer && (question ? `Asked "${question}", the answer is: ${answer}` : `To clarify: ${answer}`);
  return [task, details, clarified].filter(Boolean).join("\n\n");
}

function failed(results: readonly TaskResult[], text: string, runId: string, costUsd: number | null): ItemState {
  const failures = results.filter((result) => result.outcome === "failure");
  const blameless = failures.length > 0 && !failures.some(reflectsSkill);
  const halts = failures.some(({ fault }) => fault === "auth" || fault === "quota");
  return {
    status: blameless ? "interrupted" : "failed",
    text,
    runId,
    costUsd,
    halts,
    outOfMoney: failures.some(({ kind }) => kind === "budget"),
  };
}

export function stateOf(ended: TaskRecord | WorkflowRun): ItemState {
  const { id: runId, status, costUsd } = ended;
  if (status === "running" || status === "paused") return { status: "open", text: null, runId, costUsd };
  const results = (
    "nodes" in ended ? Object.values(ended.nodes) : ended.submissions.map(({ result }) => result)
  ) as TaskResult[];
  const outputs =
    "nodes" in ended ? results.map((result) => ("output" in result ? result.output : null)) : [ended.answer];
  const question = outputs.map((output) => CLARIFY.exec(output ?? "")?.[1]).find(Boolean);
  if (question) return { status: "needs_answer", text: question.trim(), runId, costUsd };
  if (status === "cancelled") return { status: "interrupted", text: "It was cancelled.", runId, costUsd };
  if (status === "completed")
    return { status: "done", text: "nodes" in ended ? ended.output : ended.answer, runId, costUsd };
  const reasons = results.flatMap((result) => (result.outcome === "failure" && result.reason) || []);
  return failed(
    results,
    "nodes" in ended ? (ended.error ?? "") : reasons.join(" ") || "No agent gave an answer.",
    runId,
    costUsd,
  );
}

/** `again` says which endings call for another try. */
export async function lookUp(
  agon: BacklogHost,
  path: string,
  item: Item,
  workflow: string | undefined,
  again: (state: ItemState) => boolean,
): Promise<ItemState> {
  if (item.done) return { status: "done", text: null, runId: null };
  if (item.question && !item.answer) return { status: "needs_answer", text: item.question, runId: null };
  const stem = createHash("sha256")
    .update(JSON.stringify([path, item.id, inputOf(item)]))
    .digest("hex")
    .slice(0, 24);
  const workflows = await agon.workflows();
  const absent = (error: unknown): undefined => {
    if (!(error instanceof AgonError) || error.code !== "not_found") throw error;
  };
  let latest: ItemState | undefined;
  for (let attempt = 1; ; attempt++) {
    const runId = `backlog-${stem}-${attempt}`;
    const [task, run] = [await agon.task(runId).catch(absent), await workflows.get(runId).catch(absent)];
    const found = task ?? run;
    if (!found) return latest && !again(latest) ? latest : { status: "open", text: null, runId };
    latest = stateOf(found);
    // What was begun as a contest cannot go on as a workflow, nor the other way round.
    if (latest.status === "open" && Boolean(run) !== (workflow !== undefined)) latest = undefined;
    else if (latest.status === "open") return latest;
  }
}
