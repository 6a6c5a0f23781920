// Makes a task of a chat request.
import { type ContentPart, type Message, textOf } from "../../core/model.js";
import type { Conversation } from "../../core/task.js";
import type { Caller } from "../access.js";
import type { Service } from "../context.js";
import { HttpError } from "../errors.js";
import type { NewTask } from "../intake.js";
import { ARENA, agentBehind, expectAllowed, fieldFor, isPlain } from "../models.js";
import type { ChatRequest } from "./request.js";

const MAX_INPUT_LENGTH = 1_000_000;

type Given = ChatRequest["messages"][number];

const invalid = (param: string, why: string): HttpError =>
  new HttpError(400, "invalid_input", `The request is not valid: "${param}": ${why}`, { param });

/** Without a model it is the arena, as far as the key may use it. */
export function orderOf(
  service: Service,
  caller: Caller,
  request: Omit<ChatRequest, "model"> & { model?: string },
): NewTask {
  const { model, agon: options, metadata } = request;
  const agent = model === undefined ? undefined : agentBehind(service, caller, model);
  if (model === ARENA) expectAllowed(caller, ARENA);
  if (agent && options?.agents) throw invalid("agon.agents", `it goes only with the model "${ARENA}".`);
  let agents = fieldFor(service, caller, agent ? [agent.name] : options?.agents);

  const conversation = conversationOf(request);
  const needs = conversation.tools ? "tools" : conversation.schema ? "response_format" : undefined;
  if (needs) {
    // Any other agent would answer as if they had not been given.
    const able = service.agon.agents.filter(isPlain).map(({ name }) => name);
    // A name that is no agent's stays, to be reported as such.
    const known = new Set(service.agon.agents.map(({ name }) => name));
    agents = (agents ?? able).filter((name) => able.includes(name) || !known.has(name));
    if (agents.length === 0) {
      const next = able.length > 0 ? `Use one of: ${able.join(", ")}.` : "Add one to agon.yaml.";
      throw invalid(needs, `this takes an agent that is a model with no tools of its own. ${next}`);
    }
  }
  const said = textOf(conversation.messages.findLast(({ role }) => role === "user")?.content ?? "");
  const input = said.trim().slice(0, MAX_INPUT_LENGTH) || "(a message without text)";
  return { ...options, input, conversation, agents, metadata: metadata ?? undefined, unattended: true };
}

function conversationOf(request: Omit<ChatRequest, "model">): Conversation {
  const { tools, tool_choice, response_format: format, stop } = request;
  const system: string[] = [];
  const messages: Message[] = [];
  const toolNames = new Map<string, string>();
  for (const [i, given] of request.messages.entries()) {
    if (given.role === "user") messages.push({ role: "user", content: contentOf(given.content, i) });
    else if (given.role === "assistant") {
      const toolCalls = given.tool_calls?.map(({ id, function: call }) => ({ id, ...call }));
      for (const { id, name } of toolCalls ?? []) toolNames.set(id, name);
      messages.push({ role: "assistant", content: plain(given), toolCalls: toolCalls?.length ? toolCalls : undefined });
    } else if (given.role === "tool") {
      const name = toolNames.get(given.tool_call_id);
      if (!name) throw invalid(`messages[${i}].tool_call_id`, "no earlier message has a tool call with this id.");
      messages.push({ role: "tool", callId: given.tool_call_id, name, content: plain(given) });
    } else system.push(plain(given));
  }
  // Some clients put a whole prompt in one system message, and not every provider takes that.
  if (messages.length === 0) messages.push({ role: "user", content: system.splice(0).join("\n\n") });

  const specs = tools?.map(({ function: { name, description, parameters } }) => ({
    name,
    description: description ?? "",
    parameters: parameters ?? { type: "object", properties: {} },
  }));
  const schema = format?.type === "json_schema" ? format.json_schema.schema : undefined;
  return {
    system: system.join("\n\n") || undefined,
    messages,
    tools: specs?.length && tool_choice !== "none" ? specs : undefined,
    schema: format && format.type !== "text" ? (schema ?? { type: "object" }) : undefined,
    maxTokens: request.max_completion_tokens ?? request.max_tokens ?? undefined,
    temperature: request.temperature ?? undefined,
    topP: request.top_p ?? undefined,
    stop: typeof stop === "string" ? [stop] : (stop ?? undefined),
    seed: request.seed ?? undefined,
    reasoningEffort: request.reasoning_effort ?? undefined,
  };
}

function plain({ content }: Exclude<Given, { role: "user" }>): string {
  if (typeof content === "string") return content;
  return (content ?? []).map((part) => (part.type === "text" ? part.text : part.refusal)).join("\n\n");
}

function contentOf(content: Extract<Given, { role: "user" }>["content"], index: number): string | ContentPart[] {
  if (typeof content === "string") return content;
  return content.map((part, i): ContentPart => {
    if (part.type === "text") return part;
    const { url } = part.image_url;
    const data = url.slice(url.indexOf(",") + 1);
    if (data === "" || /[^A-Za-z0-9+/=]/.test(data)) {
      throw invalid(`messages[${index}].content[${i}].image_url.url`, "its data is not Base64.");
    }
    return { type: "image", mediaType: url.slice("data:".length, url.indexOf(";")), data };
  });
}
