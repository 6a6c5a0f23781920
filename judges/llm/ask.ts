// Puts one pair of answers to the model, in one order.
import { randomBytes } from "node:crypto";
import {
  type Agent,
  type AgentContext,
  type Models,
  ProviderError,
  type Task,
  type TaskResult,
} from "../../src/plugin.js";
import { question, REMINDER } from "./prompt.js";
import { CHOICE_SCHEMA, type Choice, readChoice } from "./reply.js";

export interface Referee {
  readonly agent: Agent;
  /** Many servers call no tools while a reply is held to a schema. */
  readonly hasTools: boolean;
}

/** Asks once more if the reply is unusable, and then throws. An outage has had its retries by the time it is seen here. */
export async function ask(
  { agent, hasTools }: Referee,
  task: Task,
  [first, second]: readonly [string, string],
  context: AgentContext,
): Promise<Choice> {
  const attempt = async (isRepeat: boolean): Promise<TaskResult> => {
    const code = randomBytes(8).toString("hex");
    const input = question(task, first, second, code) + (isRepeat ? `\n\n${REMINDER}` : "");
    const own = apart(context, code, !isRepeat && !hasTools);
    return agent.processTask({ ...task, input, short: false, conversation: undefined }, own);
  };
  const result = await attempt(false).catch((error: unknown) => {
    // A server that has no structured output rejects the request, and the second one goes without.
    if (error instanceof ProviderError && error.fault === "setup" && !hasTools) return undefined;
    throw error;
  });
  const choice = result && choiceIn(result);
  if (choice && "winner" in choice) return choice;
  if (choice && result?.outcome === "failure" && (result.kind === "refused" || result.kind === "context_overflow"))
    throw new Error(`${choice.problem}.`);
  const again = choiceIn(await attempt(true));
  if ("winner" in again) return again;
  throw new Error(`it was asked twice, and gave no verdict: ${again.problem}.`);
}

function choiceIn(result: TaskResult): ReturnType<typeof readChoice> {
  if (result.outcome === "success" || result.outcome === "partial") return readChoice(result.output);
  return { problem: (result.reason ?? "it gave no reply").replace(/\.$/, "") };
}

/** The judge's context for one exchange: with no steps of another to go on from, and cached despite its random code. */
function apart(context: AgentContext, code: string, withSchema: boolean): AgentContext {
  const models: Models = {
    ...context.models,
    async complete(call, options) {
      const cacheKey = JSON.stringify([call.system, call.context, call.messages]).replaceAll(code, "");
      const schema = withSchema ? CHOICE_SCHEMA : undefined;
      // A server may ignore the schema, and reasons before the verdict are no error.
      return { ...(await context.models.complete({ ...call, cacheKey, schema }, options)), schemaError: undefined };
    },
  };
  return { ...context, models, earlierSteps: [], stream: () => undefined };
}
