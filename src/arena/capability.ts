import type { Agent } from "../core/agent.js";
import { withDeadline } from "../core/deadline.js";
import { AgonError, messageOf } from "../core/errors.js";
import { DEFAULT_TIMEOUT_MS } from "../core/settings.js";
import type { Json } from "../core/task.js";

export async function attemptCapability(
  agent: Agent,
  capability: string,
  args: Json,
  options: { readonly timeoutMs?: number; readonly signal: AbortSignal },
): Promise<Json> {
  const { name, capabilities = [], executeCapability } = agent;
  if (!executeCapability || !capabilities.includes(capability)) {
    const offer = executeCapability ? `It has: ${capabilities.join(", ")}.` : "It has no executeCapability method.";
    throw new AgonError("invalid_input", `Agent "${name}" cannot execute "${capability}". ${offer}`);
  }
  const timeoutMs = agent.timeoutMs ?? options.timeoutMs ?? DEFAULT_TIMEOUT_MS;
  const settled = await withDeadline(
    (signal) => executeCapability(capability, args, { signal: signal(), progress: () => undefined }),
    timeoutMs,
    options.signal,
  );
  if (settled.state === "returned") return settled.value;
  if (settled.state === "aborted") throw new AgonError("cancelled", `"${capability}" was cancelled.`);
  const cause = settled.state === "threw" ? settled.error : `it did not finish within ${timeoutMs} ms`;
  throw new AgonError("agent_failed", `Agent "${name}" failed at "${capability}": ${messageOf(cause)}`, { cause });
}
