import type { Agent } from "../core/agent.js";
import { AgonError } from "../core/errors.js";

const NEED_SETTINGS = new Map([
  ["llm", "model: PROVIDER/MODEL"],
  ["checks", "checks: [{ contains: TEXT }]"],
  ["consensus", "judges: [NAME, NAME]"],
]);

/** With no names, all of the agents. */
export function pickAgents(agents: readonly Agent[], names: readonly string[] | undefined): readonly Agent[] {
  const unknown = names?.find((name) => !agents.some((agent) => agent.name === name));
  if (unknown === undefined) return names ? agents.filter(({ name }) => names.includes(name)) : agents;
  const known = agents.map(({ name }) => name).join(", ");
  throw new AgonError(
    "unknown_agent",
    `Agent "${unknown}" is not registered. Choose from: ${known || "(there are no agents)"}.`,
  );
}

export function pickJudge<Judge extends { readonly name: string }>(judges: readonly Judge[], name: string): Judge {
  const judge = judges.find((candidate) => candidate.name === name);
  if (judge) return judge;
  const known = judges.map((candidate) => candidate.name).join(", ");
  const example = NEED_SETTINGS.get(name);
  const next = example ? `Write judge: { type: ${name}, ${example} } in agon.yaml, or set` : "Set";
  throw new AgonError("unknown_judge", `Judge "${name}" is not registered. ${next} "judge" to one of: ${known}.`);
}
