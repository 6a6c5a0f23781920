import type { Json } from "./json.js";
import type { Models } from "./metering.js";
import type { Image } from "./model.js";
import type { FinishedTask } from "./record.js";
import type { RunControl, TaskRequest } from "./request.js";
import type { Scope } from "./scope.js";
import type { Step } from "./step.js";
import type { Attachment, Task, TaskResult } from "./task.js";
import type { Tool } from "./tool.js";

/** A file as a model can take it in. */
export interface FileContent {
  readonly text: string;
  /** The text refers to these by number, from 1. */
  readonly images: readonly Image[];
}

export interface AgentContext {
  readonly scope: Scope;
  /** Aborts at the agent's deadline and when the task is cancelled. A result that comes later is dropped. */
  readonly signal: AbortSignal;
  /** Calls made through this are retried, limited, logged and charged to the submission. */
  readonly models: Models;
  /** What this agent logged for this task before it was interrupted, to go on from. */
  readonly earlierSteps: readonly Step[];
  /** False for a feature that this run has switched off, to measure what it is worth. */
  uses(feature: string): boolean;
  /** Until the deadline. Time spent queueing for a provider or waiting for a person does not count. */
  remainingMs(): number;
  /** Tells listeners what the agent is doing, as an `agent.progress` event. */
  progress(message: string): void;
  /** Streams a piece of the answer, as an `agent.text` event. With `restart`, the pieces before it are void. */
  stream(text: string, options?: { readonly restart?: boolean }): void;
  /** Logs a copy of a step and tells listeners of it. It throws if the step is not plain JSON. */
  logStep(step: Step): void;
  /** Holds a contest of its own in the same arena, at the cost of this attempt. It ends when the attempt does. */
  contest(request: Omit<TaskRequest, "team" | "session">, control?: Omit<RunControl, "confirm">): Promise<FinishedTask>;
  /** Built-in and configured tools, by name. The name of an MCP server gives all of its tools. */
  tools(names: readonly string[]): Promise<Tool[]>;
  /** Reads any format that `read_file` does. */
  readFile(attachment: Attachment): Promise<FileContent>;
  /** Asks a person to approve a tool call. False where there is nobody to ask. */
  confirm(tool: string, args: Json): Promise<boolean>;
}

export type Health = boolean | { readonly healthy: boolean; readonly reason?: string };

/** A plain object is enough. */
export interface Agent {
  /** Unique in an arena. Reputation is kept under this name. */
  readonly name: string;
  readonly description?: string;
  /** The domains that it takes. With none, it takes all. */
  readonly domains?: readonly string[];
  readonly capabilities?: readonly string[];
  /** When this changes, the agent's record is discounted. Agents from files and config get one by themselves. */
  readonly version?: string;
  /** The models that it calls, so that their names and prices can be checked before any money is spent. */
  readonly models?: readonly string[];
  /** What it can do without, as `context.uses` tells it to. `agon eval --ablate` switches each off in turn. */
  readonly features?: readonly string[];
  /** What a task usually costs it, for plans to go by until the ledger knows. Default: from its first model's price. */
  readonly costUsd?: number;
  /** It never answers the caller, and is tried in the background on this share of the tasks. */
  readonly shadow?: number;
  /** Replaces the arena's deadline for this agent. */
  readonly timeoutMs?: number;
  /** May throw, hang or return anything: that is a failure of this agent, and the contest goes on. */
  processTask(task: Task, context: AgentContext): Promise<TaskResult> | TaskResult;
  /** An agent that is unhealthy, or whose check throws or hangs, is not asked and loses no reputation. */
  healthCheck?(): Promise<Health> | Health;
  /** Runs one of `capabilities` directly, outside any contest. */
  executeCapability?(name: string, args: Json, context: AgentContext): Promise<Json> | Json;
}

/** An agent that is one call to a model. It has no feature but the reading of files. */
export const isPlain = ({ features }: Agent): boolean => features?.length === 1 && features[0] === "files";
