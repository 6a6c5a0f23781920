import type { Agent } from "agon-arena";
import { open } from "./arena.js";

/** What the arena records when it gives one task to this agent. */
export async function resultOf(agent: Agent, request: Record<string, unknown> = {}) {
  const agon = await open({ agents: [agent] });
  return (await agon.run({ input: "q", ...request })).submissions[0].result;
}
