import type { z } from "zod";
import type { Json } from "./json.js";
import type { ContextBlock, Models } from "./metering.js";
import type { Image, JsonSchema, Message } from "./model.js";
import type { Scope } from "./scope.js";
import type { Task } from "./task.js";

export interface ToolContext {
  readonly task: Task;
  readonly scope: Scope;
  /** Aborts when the agent's attempt ends. */
  readonly signal: AbortSignal;
  /** Calls made through this are charged to the agent that uses the tool. */
  readonly models: Models;
  /** The conversation as the model saw it when it made this call. */
  shown(): readonly Message[];
  /** Sends an image to the model along with this call's result. */
  showImage(image: Image): void;
  /**
   * Something that lasts for one agent's attempt at one task, such as an interpreter. The first call with a key opens
   * it, later calls get the same one, and it is closed when the attempt ends.
   */
  resource<Value>(key: string, open: () => Promise<Value>, close?: (value: Value) => unknown): Promise<Value>;
}

/** A plain object is enough. */
export interface Tool<Args = unknown> {
  readonly name: string;
  /** Read by the model: say what the tool does and when to use it. */
  readonly description: string;
  readonly schema: z.ZodType<Args> | JsonSchema;
  /** A person must approve each call before it runs. */
  readonly confirm?: boolean;
  /** What the model should know from the start, such as a catalogue. It is given as context, after the task. */
  brief?(context: ToolContext): Promise<readonly ContextBlock[]> | readonly ContextBlock[];
  /**
   * Gets arguments that fit the schema, and may be called several times at once. Text is given to the model as it is
   * and anything else as JSON, in pages if it is long. What it throws goes back to the model as the call's result.
   */
  execute(args: Args, context: ToolContext): Promise<Json> | Json;
}

/** Infers the type of the arguments from the schema. */
export const defineTool = <Args>(tool: Tool<Args> & { readonly schema: z.ZodType<Args> }): Tool => tool;
