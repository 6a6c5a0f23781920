import type { Agent, AgentContext } from "../core/agent.js";
import { AgonError, messageOf } from "../core/errors.js";
import type { Json } from "../core/json.js";
import { type Performer, perform } from "./attempt-scope.js";
import type { TaskContext } from "./context.js";

export async function attemptCapability(
  agent: Agent,
  capability: string,
  args: Json,
  context: TaskContext,
): Promise<Json> {
  const { name, capabilities = [], executeCapability, timeoutMs = context.rules.timeoutMs } = agent;
  if (!executeCapability || !capabilities.includes(capability)) {
    const offer = executeCapability ? `It has: ${capabilities.join(", ")}.` : "It has no executeCapability method.";
    throw new AgonError("invalid_input", `Agent "${name}" cannot execute "${capability}". ${offer}`);
  }
  const performer = { name, purpose: capability, timeoutMs };
  const { settled, logged } = await perform(performer, context, (own) => executeCapability(capability, args, own));
  await logged;
  if (settled.state === "returned") return settled.value;
  if (settled.state === "aborted") throw new AgonError("cancelled", `"${capability}" was cancelled.`);
  const cause = settled.state === "threw" ? settled.error : `it did not finish within ${timeoutMs} ms`;
  throw new AgonError("agent_failed", `Agent "${name}" failed at "${capability}": ${messageOf(cause)}`, { cause });
}

/** Runs Agon's or the caller's own code with a context. What it throws is thrown on. */
export async function outsideContest<Value>(
  performer: Performer,
  context: TaskContext,
  work: (context: AgentContext) => Promise<Value>,
): Promise<Value> {
  const { settled, logged } = await perform(performer, context, work);
  await logged;
  if (settled.state === "returned") return settled.value;
  if (settled.state === "threw") throw settled.error;
  throw new AgonError(
    "cancelled",
    settled.state === "aborted"
      ? "It was cancelled."
      : `It did not finish within ${performer.timeoutMs ?? context.rules.timeoutMs} ms. Raise timeout_ms.`,
  );
}
