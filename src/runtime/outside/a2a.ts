import { lowerKeys } from "../../io/http.js";
import { Secrets, type Surroundings } from "../../io/secrets.js";
import { within } from "../../io/within.js";
import { type Behaviour, behaviour } from "./behaviour.js";
import type { A2aAgentConfig } from "./config.js";
import { HEALTH_TIMEOUT_MS } from "./endpoint.js";

/** Reads the agent's card for each task and health check. Throws `invalid_config` for a variable that is not set. */
export function createA2aAgent(config: A2aAgentConfig, { env }: Pick<Surroundings, "env">): Behaviour {
  const secrets = new Secrets(env, "The A2A agent");
  const card = secrets.expandUrl(config.a2a);
  if (!card.pathname.endsWith(".json")) card.pathname = card.pathname.replace(/\/*$/, "/.well-known/agent-card.json");
  const target = { card, headers: lowerKeys(secrets.expandAll(config.headers)), secrets };

  return behaviour(
    secrets,
    async (task, context) => (await import("./a2a-client.js")).ask(target, task, context),
    async () => {
      const { connect } = await import("./a2a-client.js");
      await within(card.host, HEALTH_TIMEOUT_MS, undefined, (signal) => connect(target, signal));
    },
  );
}
