import type { TaskResult } from "../core/task.js";
import type { LoopEnd } from "./loop.js";

/** The result of a reply that was cut off. It says whose cap did it, and only the agent's own counts against it. */
export function cutOff(
  { text, defaultCap }: LoopEnd["reply"],
  caps: { readonly caller: number | undefined; readonly agent: number | undefined },
): TaskResult {
  const failure = { outcome: "failure", kind: "truncated", trace: text || undefined } as const;
  const at = (cap: string): string => `Its reply was cut off at ${cap}`;
  if (defaultCap !== undefined) {
    const reason = at(`Agon's default cap of ${defaultCap} tokens. Give the agent a higher max_tokens.`);
    return { ...failure, reason, blameless: true };
  }
  if (caps.caller !== undefined) {
    return { ...failure, reason: at(`the caller's cap of ${caps.caller} tokens.`), blameless: true };
  }
  return caps.agent === undefined
    ? { ...failure, reason: at("the provider's own cap on tokens. Give the agent a higher max_tokens.") }
    : { ...failure, reason: at(`the agent's cap of ${caps.agent} tokens. Raise its max_tokens.`) };
}
