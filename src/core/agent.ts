import type { Json, Task, TaskResult } from "./task.js";

export interface AgentContext {
  /** Aborts at the agent's deadline and when the task is cancelled. A result that comes later is dropped. */
  readonly signal: AbortSignal;
  /** Tells listeners what the agent is doing, as an `agent.progress` event. */
  progress(message: string): void;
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
  /** Replaces the arena's deadline for this agent. */
  readonly timeoutMs?: number;
  /** May throw, hang or return anything: that is a failure of this agent, and the contest goes on. */
  processTask(task: Task, context: AgentContext): Promise<TaskResult> | TaskResult;
  /** An agent that is unhealthy, or whose check throws or hangs, is not asked and loses no reputation. */
  healthCheck?(): Promise<Health> | Health;
  /** Runs one of `capabilities` directly, outside any contest. */
  executeCapability?(name: string, args: Json, context: AgentContext): Promise<Json> | Json;
}
