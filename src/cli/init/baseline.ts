import type { Environment } from "../../core/environment.js";
import { Registry } from "../../providers/registry.js";
import { TYPICAL_USAGE } from "../../reputation/planner/prices.js";
import { OWN_SERVER } from "./discover.js";

/** The dearest of the agents, if another has a lower price. */
export async function baselineFor(
  agents: readonly { name: string; model: string }[],
  env: Environment,
): Promise<string | undefined> {
  const registry = new Registry({ settings: {}, plugins: [], prices: new Map(), env });
  const priced: { name: string; usd: number }[] = [];
  for (const { name, model } of agents.filter((agent) => !agent.model.startsWith(`${OWN_SERVER}/`))) {
    const pricing = await registry.target(model).pricing();
    if (pricing) priced.push({ name, usd: pricing.costOf(TYPICAL_USAGE) });
  }
  const [dearest] = priced.sort((a, b) => b.usd - a.usd);
  return dearest && priced.some(({ usd }) => usd < dearest.usd) ? dearest.name : undefined;
}

/** Who will see the user's prompts. */
export function vendorsOf(agents: readonly { model: string }[], url: string | undefined): string[] {
  const places: Record<string, string | undefined> = {
    [OWN_SERVER]: url && `the server at ${new URL(url).host}`,
    ollama: "your Ollama server",
  };
  return [...new Set(agents.map(({ model }) => model.split("/")[0] as string))].map((name) => places[name] ?? name);
}
