import type { z } from "zod";
import type { JsonSchema } from "./model.js";
import type { Json, Task } from "./task.js";

export interface ToolContext {
  readonly task: Task;
  readonly signal: AbortSignal;
}

/** A plain object is enough. */
export interface Tool<Args = unknown> {
  readonly name: string;
  /** Read by the model: say what the tool does and when to use it. */
  readonly description: string;
  readonly schema: z.ZodType<Args> | JsonSchema;
  /** Gets arguments that fit the schema. What it throws goes back to the model as the call's result. */
  execute(args: Args, context: ToolContext): Promise<Json> | Json;
}
