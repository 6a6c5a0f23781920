// The names that a request can give as `model`, and which of them a key may use.
import type { Agent } from "../core/agent.js";
import type { Caller } from "./access.js";
import type { Service } from "./context.js";
import { HttpError } from "./errors.js";

export const ARENA = "agon";

/** An agent that is one call to a model. It has no feature but the reading of files. */
export const isPlain = ({ features }: Agent): boolean => features?.length === 1 && features[0] === "files";

const allows = ({ models }: Caller, name: string): boolean => models === null || models.includes(name);

export const modelsFor = ({ agon }: Service, caller: Caller): string[] =>
  [...new Set([ARENA, ...agon.agents.map(({ name }) => name)])].filter((name) => allows(caller, name));

/** Undefined for the arena. A provider's model can be reached only through an agent that the config has for it. */
export function agentBehind(service: Service, caller: Caller, model: string): Agent | undefined {
  const { agents } = service.agon;
  if (model === ARENA) return undefined;
  const agent =
    agents.find(({ name }) => name === model) ?? agents.find((each) => isPlain(each) && each.models?.[0] === model);
  if (agent) return agent;
  const message = `There is no model "${model}". Use one of: ${modelsFor(service, caller).join(", ")}.`;
  throw new HttpError(404, "model_not_found", message, { param: "model" });
}

export function expectAllowed(caller: Caller, name: string): void {
  if (allows(caller, name)) return;
  const message = `This key may not use "${name}". It may use: ${caller.models?.join(", ")}.`;
  throw new HttpError(403, "model_not_allowed", message);
}

/** The agents that a task may ask. A key that may not use the whole arena gets a contest among its own. */
export function fieldFor(
  service: Service,
  caller: Caller,
  named: readonly string[] | undefined,
): readonly string[] | undefined {
  for (const name of named ?? []) expectAllowed(caller, name);
  if (named || allows(caller, ARENA)) return named;
  const own = modelsFor(service, caller);
  if (own.length === 0) expectAllowed(caller, ARENA);
  return own;
}

/** A judge that calls models is the operator's choice, unless the key has no list of models. */
export async function expectJudgeAllowed({ agon }: Service, caller: Caller, judge: string): Promise<void> {
  if (caller.models === null || judge === (await agon.rules()).judge) return;
  if (agon.judges.find(({ name }) => name === judge)?.models?.length) expectAllowed(caller, `judge:${judge}`);
}
