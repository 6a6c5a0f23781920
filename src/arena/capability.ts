import type { Agent, AgentContext } from "../core/agent.js";
import { AgonError, messageOf } from "../core/errors.js";
import type { Json } from "../core/json.js";
import { perform, type Workbench } from "./workbench.js";

export async function attemptCapability(agent: Agent, capability: string, args: Json, bench: Workbench): Promise<Json> {
  const { name, capabilities = [], executeCapability, timeoutMs = bench.timeoutMs } = agent;
  if (!executeCapability || !capabilities.includes(capability)) {
    const offer = executeCapability ? `It has: ${capabilities.join(", ")}.` : "It has no executeCapability method.";
    throw new AgonError("invalid_input", `Agent "${name}" cannot execute "${capability}". ${offer}`);
  }
  const caller = { name, purpose: capability, taskId: null, timeoutMs };
  const { settled, logged } = await perform(caller, bench, (context) => executeCapability(capability, args, context));
  await logged;
  if (settled.state === "returned") return settled.value;
  if (settled.state === "aborted") throw new AgonError("cancelled", `"${capability}" was cancelled.`);
  const cause = settled.state === "threw" ? settled.error : `it did not finish within ${timeoutMs} ms`;
  throw new AgonError("agent_failed", `Agent "${name}" failed at "${capability}": ${messageOf(cause)}`, { cause });
}

/** Runs Agon's or the caller's own code with a context. What it throws is thrown on. */
export async function outsideContest<Value>(
  name: string,
  bench: Workbench,
  work: (context: AgentContext) => Promise<Value>,
  taskId: string | null = null,
): Promise<Value> {
  const { settled, logged } = await perform({ name, purpose: "call", taskId }, bench, work);
  await logged;
  if (settled.state === "returned") return settled.value;
  if (settled.state === "threw") throw settled.error;
  throw new AgonError(
    "cancelled",
    settled.state === "aborted"
      ? "It was cancelled."
      : `It did not finish within ${bench.timeoutMs} ms. Raise timeout_ms.`,
  );
}
