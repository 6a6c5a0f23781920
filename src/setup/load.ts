// All that is made from the config, and so all that a reload replaces.
import type { AgonOptions } from "../api.js";
import type { Services } from "../arena/context.js";
import { HealthMonitor } from "../arena/eligibility.js";
import { type AgentResources, openAgentResources } from "./agent-resources.js";
import { loadComponents } from "./components.js";
import { type Config, loadConfig } from "./config.js";

export interface Setup {
  readonly config: Config;
  readonly resources: AgentResources;
  readonly components: Awaited<ReturnType<typeof loadComponents>>;
  readonly services: Pick<Services, "judges" | "registry" | "tools" | "readFile" | "health">;
}

export async function loadSetup(options: AgonOptions, host: Parameters<typeof openAgentResources>[1]): Promise<Setup> {
  const config = await loadConfig(options.config, options.env ?? process.env);
  const resources = openAgentResources(config, host);
  const components = await loadComponents(options, config, resources);
  const { judges, registry, toolbox } = components;
  const health = new HealthMonitor(options.healthIntervalMs ?? config.value.healthIntervalMs ?? 30_000);
  const services = { judges, registry, tools: toolbox.tools, readFile: toolbox.readFile, health };
  return { config, resources, components, services };
}
