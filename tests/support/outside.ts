import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Agent } from "agon-arena";
import { open } from "./arena.js";
import { folder } from "./files.js";

/** What the arena records when it gives one task to this agent. */
export async function resultOf(agent: Agent | Promise<Agent>, request: Record<string, unknown> = {}) {
  const agon = await open({ agents: [await agent] });
  return (await agon.run({ input: "q", ...request })).submissions[0].result;
}

/** The agent that this entry under `agents:` declares, with the config in `cwd`. */
export async function declared(entry: object, env: Record<string, string>, cwd = folder()) {
  writeFileSync(join(cwd, "agon.yaml"), JSON.stringify({ agents: [{ name: "outsider", ...entry }] }));
  return (await open({ config: join(cwd, "agon.yaml"), env })).agents[0];
}
