import { z } from "zod";
import type { Agent, AgentContext } from "../core/agent.js";
import { modelSettings } from "../core/conversation.js";
import { ProviderError } from "../core/errors.js";
import { afterThinking, shortResult } from "../core/final-answer.js";
import type { ModelSettings, Provider } from "../core/model.js";
import { contestSettings } from "../core/settings.js";
import type { Task, TaskResult } from "../core/task.js";
import type { Tool } from "../core/tool.js";
import { listOf, nameSchema, validate } from "../core/validate.js";
import { briefing } from "./briefing.js";
import type { LimitSettings } from "./limits.js";
import { type LoopEnd, runLoop } from "./loop.js";

export interface ChatAgentOptions
  extends ModelSettings,
    LimitSettings,
    Partial<Pick<Agent, "name" | "description" | "domains" | "capabilities" | "version" | "timeoutMs">> {
  /** `provider/model`. With `provider` it is the model alone, and may be left out. */
  readonly model?: string;
  readonly provider?: Provider;
  /** Models to try in order when the one before fails. */
  readonly fallback?: readonly string[];
  /** The system text. */
  readonly prompt?: string;
  /** Tools, or their names. With none, the agent makes one call. */
  readonly tools?: readonly (string | Tool)[];
  /** The names of tools whose calls a person must approve. */
  readonly confirm?: readonly string[];
}

/** What every kind of agent in the config has. */
export const agentIdentity = {
  name: nameSchema,
  description: z.string().optional(),
  domains: listOf(nameSchema).optional(),
  capabilities: listOf(nameSchema).optional(),
  version: z.coerce.string().optional(),
  timeoutMs: contestSettings.timeoutMs,
};

export const chatSettings = {
  model: z.string().trim().min(1),
  fallback: listOf(z.string().min(1)).optional(),
  prompt: z.string().optional(),
  tools: listOf(z.string().min(1)).optional(),
  confirm: listOf(z.string().min(1)).optional(),
  maxSteps: z.int().positive().optional(),
  maxCostUsd: z.number().positive().optional(),
  ...modelSettings,
  extra: z.record(z.string(), z.json()).optional(),
};

const has = <Value>(method: string): z.ZodType<Value> =>
  z.custom<Value>(
    (value) => typeof Object(value)[method] === "function",
    `expected an object with a ${method} function`,
  );

const optionsSchema = z
  .strictObject({
    ...agentIdentity,
    ...chatSettings,
    name: nameSchema.optional(),
    model: chatSettings.model.optional(),
    provider: has<Provider>("complete").optional(),
    tools: z.array(z.union([z.string(), has<Tool>("execute")])).optional(),
  })
  .refine(({ model, provider }) => model !== undefined || provider !== undefined, "give a model, or a provider");

/** An agent made of a model, a prompt and perhaps some tools. */
export function createChatAgent(options: ChatAgentOptions): Agent {
  const checked = validate(optionsSchema, options, "invalid_input", "The options of createChatAgent are not valid");
  const { name, description, domains, capabilities, version, timeoutMs, ...behaviour } = checked;
  const { model = "default", prompt, tools: wanted = [], confirm = [], maxSteps, maxCostUsd, ...settings } = behaviour;

  return {
    name: name ?? checked.model ?? settings.provider?.name ?? "chat",
    description: description ?? checked.model,
    domains,
    capabilities,
    version,
    timeoutMs,
    features: [...new Set(["files", ...wanted.map(featureOf)])],
    models: [...(settings.provider ? [] : [model]), ...(settings.fallback ?? [])],

    async processTask(task, context) {
      const { system: _, messages: __, ...callers } = task.conversation ?? {};
      if (task.conversation?.tools?.length && wanted.length > 0) {
        return { outcome: "skipped", reason: "It has tools of its own, and cannot take the caller's as well." };
      }
      const tools = wanted.length > 0 ? await equip(wanted, confirm, context) : [];
      const brief = await briefing(
        task,
        prompt,
        tools.some((tool) => tool.name === "read_file"),
        context,
      );
      const call = Object.assign(brief, settings, task.conversation && withoutGaps(callers), { model });
      return resultOf(await runLoop({ call, tools, maxSteps, maxCostUsd }, task, context), task);
    },
  };
}

/** Tools that are switched off together. Any other tool is a feature by itself. */
const GROUPS = new Map([
  ["web_search", "web"],
  ["web_fetch", "web"],
  ["read_file", "files"],
  ["sql", "files"],
  ["python", "sandbox"],
  ["javascript", "sandbox"],
]);

function featureOf(tool: string | Tool): string {
  const name = typeof tool === "string" ? tool : tool.name;
  return GROUPS.get(name) ?? name;
}

/** A misspelt name in `confirm` would let a tool run unasked, so it is an error. */
async function equip(
  wanted: readonly (string | Tool)[],
  confirm: readonly string[],
  context: AgentContext,
): Promise<Tool[]> {
  const named = wanted.filter((tool) => typeof tool === "string");
  const inUse = wanted.filter((tool) => context.uses(featureOf(tool)));
  const tools = [
    ...(await context.tools(inUse.filter((tool) => typeof tool === "string"))),
    ...inUse.filter((tool) => typeof tool !== "string"),
  ];
  const stray = confirm.find((name) => !named.includes(name) && !tools.some((tool) => tool.name === name));
  if (stray && inUse.length === wanted.length)
    throw new ProviderError(
      "setup",
      `"${stray}" is under "confirm", but is not one of this agent's tools. Correct its name.`,
    );
  const groups = await context.tools(confirm.filter((name) => inUse.includes(name)));
  return tools.map((tool) => (confirm.includes(tool.name) || groups.includes(tool) ? needingApproval(tool) : tool));
}

function needingApproval(tool: Tool): Tool {
  const { name, description, schema } = tool;
  return { name, description, schema, confirm: true, execute: (args, context) => tool.execute(args, context) };
}

function withoutGaps(fields: object): object {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}

const REASONS = {
  truncated: "Its reply was cut off at the cap on tokens. Raise max_tokens",
  refused: "The model refused",
  context_overflow: "The task does not fit the model's context window",
};

function resultOf({ reply, limit }: LoopEnd, task: Task): TaskResult {
  const { text, toolCalls, stopReason, detail, schemaError } = reply;
  const trace = text || undefined;
  if (stopReason !== "answered") {
    return {
      outcome: "failure",
      kind: stopReason,
      reason: `${REASONS[stopReason]}${detail ? `: ${detail}` : "."}`,
      trace,
    };
  }
  if (toolCalls.length > 0) {
    // Agents that make the same calls agree, whatever they say beside them.
    const output = toolCalls.map((call) => `${call.name}(${call.arguments})`).join("\n");
    return { outcome: "success", output, toolCalls, trace };
  }
  if (schemaError)
    return {
      outcome: "failure",
      kind: "invalid_result",
      reason: `Its reply does not fit the schema: ${schemaError}.`,
      trace,
    };
  const said = afterThinking(text) ?? "";
  if (said === "") {
    return {
      outcome: "failure",
      kind: "no_answer",
      reason: limit ? `It reached its ${limit}, and gave no answer.` : "Its reply has no text.",
      trace,
    };
  }
  const result: TaskResult = task.short
    ? shortResult(text)
    : { outcome: "success", output: said, trace: said === text.trim() ? undefined : text };
  return limit && result.outcome === "success"
    ? { ...result, outcome: "partial", reason: `It reached its ${limit}.` }
    : result;
}
