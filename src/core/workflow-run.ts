import type { Attachment, Task, TaskResult } from "./task.js";

export type WorkflowStatus = "running" | "paused" | "completed" | "failed" | "cancelled";

/** A node that has started. `taskIds` are the contests behind it, which can take feedback. */
export type NodeState = { readonly outcome: "running" } | (TaskResult & { readonly taskIds?: readonly string[] });

export interface WorkflowRun {
  readonly id: string;
  readonly workflow: string;
  readonly status: WorkflowStatus;
  readonly input: string;
  readonly attachments: readonly Attachment[];
  readonly metadata: Task["metadata"];
  readonly team: string | null;
  /** Null until it has ended, and when it had nothing to do. */
  readonly output: string | null;
  readonly error: string | null;
  /** By id. Those that have not started are missing. */
  readonly nodes: { readonly [id: string]: NodeState };
  /** Null when a price is unknown. */
  readonly costUsd: number | null;
  readonly createdAt: string;
  readonly updatedAt: string;
}

/** The process that has a run in hand. */
export interface Holder {
  readonly id: string;
  readonly host: string;
  readonly pid: number;
}

export interface StoredRun extends WorkflowRun {
  /** The file as it was at the start, so that editing it changes no run. */
  readonly source: string;
  readonly holder: Holder | null;
  /** What someone has asked of its holder. */
  readonly wanted: "pause" | "cancel" | null;
}

export type RunState = Pick<StoredRun, "status" | "output" | "error" | "costUsd">;

export interface WorkflowStore {
  /** False if the id is taken. */
  create(run: Omit<StoredRun, "nodes">): Promise<boolean>;
  get(id: string): Promise<StoredRun | undefined>;
  /** The newest first. */
  list(filter: {
    readonly team?: string | null;
    readonly workflow?: string;
    readonly status?: WorkflowStatus;
    readonly limit: number;
  }): Promise<string[]>;
  /** Takes a run that has not changed since it was read. False if it has. */
  claim(run: StoredRun, holder: Holder): Promise<boolean>;
  /** Shows that the holder is alive. Gives what is wanted of it, or `lost` if another has taken the run. */
  beat(id: string, holder: Holder): Promise<StoredRun["wanted"] | "lost">;
  want(id: string, wanted: "pause" | "cancel"): Promise<void>;
  /** Does nothing unless `holder` still has the run. */
  release(id: string, holder: Holder, state: RunState): Promise<void>;
  saveNode(id: string, node: string, state: NodeState): Promise<void>;
}
