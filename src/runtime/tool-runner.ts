import { z } from "zod";
import type { AgentContext } from "../core/agent.js";
import { withDeadline } from "../core/deadline.js";
import { messageOf, ProviderError } from "../core/errors.js";
import type { Json } from "../core/json.js";
import { isZod, parseJson } from "../core/json-schema.js";
import type { ContextBlock } from "../core/metering.js";
import type { Image, JsonSchema, Message, ToolCall, ToolSpec } from "../core/model.js";
import { sliceWhole } from "../core/slice.js";
import type { ToolStep } from "../core/step.js";
import type { Task } from "../core/task.js";
import type { Tool, ToolContext } from "../core/tool.js";

const MAX_OUTPUT_LENGTH = 4_000_000;

const specs = new WeakMap<Tool, ToolSpec>();

export function specOf(tool: Tool): ToolSpec {
  let spec = specs.get(tool);
  if (!spec) {
    const { name, description, schema } = tool;
    const json = isZod(schema)
      ? (z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }) as JsonSchema)
      : schema;
    const { $schema: _, ...parameters } = json;
    spec = { name, description, parameters };
    specs.set(tool, spec);
  }
  return spec;
}

/**
 * Runs one attempt's tool calls. Whatever goes wrong with a call becomes its result, for the model to read, except a
 * `ProviderError`. That ends the attempt, since an answer given without the service would count against the agent.
 */
export class ToolRunner {
  readonly #resources = new Map<string, { value: Promise<unknown>; close: (value: never) => unknown }>();
  #closed = false;

  constructor(
    private readonly tools: readonly Tool[],
    private readonly task: Task,
    private readonly context: AgentContext,
    private readonly shown: () => readonly Message[] = () => [],
  ) {}

  async briefs(): Promise<ContextBlock[]> {
    const briefs = this.tools.map((tool) => tool.brief?.(this.#contextFor(this.context.signal, [])) ?? []);
    return (await Promise.all(briefs)).flat();
  }

  /** `timeLeftMs` is asked only once the call may start, since a confirmation can take any time. */
  async run(call: ToolCall, timeLeftMs: () => number): Promise<ToolStep> {
    const started = performance.now();
    const images: Image[] = [];
    let output: string;
    let isError = false;
    try {
      const result = await this.#execute(call, timeLeftMs, images);
      output = (typeof result === "string" ? result : JSON.stringify(result)) || "(no output)";
    } catch (error) {
      if (error instanceof ProviderError) throw error;
      output = `Error: ${messageOf(error)}`;
      isError = true;
    }
    if (output.length > MAX_OUTPUT_LENGTH) {
      output = `[Only the first ${MAX_OUTPUT_LENGTH} of this output's ${output.length} characters are kept.]\n${sliceWhole(output, 0, MAX_OUTPUT_LENGTH)}`;
    }
    const durationMs = Math.round(performance.now() - started);
    const step = {
      type: "tool",
      callId: call.id,
      name: call.name,
      arguments: call.arguments,
      output,
      isError,
      durationMs,
    } as const;
    return images.length > 0 ? { ...step, images } : step;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled(
      [...this.#resources.values()].map(async ({ value, close }) => close((await value) as never)),
    );
  }

  async #execute(call: ToolCall, timeLeftMs: () => number, images: Image[]): Promise<Json> {
    const tool = this.tools.find(({ name }) => name === call.name);
    if (!tool)
      throw new Error(`There is no tool "${call.name}". Use one of: ${this.tools.map(({ name }) => name).join(", ")}.`);
    const args = parseJson<unknown>(call.arguments, tool.schema);
    if ("problem" in args) throw new Error(`The arguments are not valid: ${args.problem}. Call the tool again.`);
    if (tool.confirm && !(await this.context.confirm(tool.name, args.value as Json))) {
      throw new Error("This call needs a person's approval, and did not get it. Do not repeat it.");
    }
    const settled = await withDeadline(
      (signal) => tool.execute(args.value, this.#contextFor(signal(), images)),
      Math.max(1, timeLeftMs()),
      this.context.signal,
    );
    if (settled.state === "returned") return settled.value;
    throw settled.state === "threw"
      ? settled.error
      : new Error("The time for this task ran out before the tool finished.");
  }

  #contextFor(signal: AbortSignal, images: Image[]): ToolContext {
    return {
      task: this.task,
      scope: this.context.scope,
      signal,
      models: this.context.models,
      shown: this.shown,
      showImage: (image) => images.push(image),
      resource: (key, open, close) => this.#resource(key, open, close),
    };
  }

  #resource<Value>(
    key: string,
    open: () => Promise<Value>,
    close: (value: Value) => unknown = () => undefined,
  ): Promise<Value> {
    if (this.#closed) return Promise.reject(new Error("The attempt has ended."));
    const known = this.#resources.get(key);
    if (known) return known.value as Promise<Value>;
    const value = open();
    this.#resources.set(key, { value, close });
    // What failed to open is tried again by the next call.
    value.catch(() => this.#resources.delete(key));
    return value;
  }
}
