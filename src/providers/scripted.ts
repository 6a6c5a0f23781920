import { ProviderError } from "../core/errors.js";
import type { Json } from "../core/json.js";
import { type ModelReply, type ModelRequest, type Price, type Provider, textOf } from "../core/model.js";
import { estimateTokens, tokensInText } from "./tokens.js";

/** Text, an error to throw, or parts of a reply. A tool call's `arguments` are an object, or text to send as it is. */
export type ScriptedReply =
  | string
  | Error
  | (Partial<Omit<ModelReply, "toolCalls">> & {
      readonly toolCalls?: readonly { readonly name: string; readonly arguments?: Json }[];
    });

type Scripted = ScriptedReply | ((request: ModelRequest) => ScriptedReply | Promise<ScriptedReply>);

/** Answers whenever the last message matches. A list of replies is used up in order. */
export interface ScriptedRule {
  readonly match: string | RegExp;
  readonly reply: Scripted | readonly Scripted[];
}

export interface ScriptedProvider extends Provider {
  readonly name: string;
  /** Every request so far. */
  readonly calls: readonly ModelRequest[];
}

/**
 * A provider for tests. Rules are tried first, and the other entries are used once each, in order.
 * A call that the script does not cover fails.
 */
export function scriptedProvider(
  script: readonly (Scripted | ScriptedRule)[],
  { name = "scripted", price = { input: 0, output: 0 } }: { readonly name?: string; readonly price?: Price } = {},
): ScriptedProvider {
  const isRule = (entry: Scripted | ScriptedRule): entry is ScriptedRule =>
    typeof entry === "object" && "match" in entry;
  const rules = script
    .filter(isRule)
    .map(({ match, reply }) => ({ match, reply: Array.isArray(reply) ? [...reply] : reply }));
  const sequence = script.filter((entry): entry is Scripted => !isRule(entry));
  const calls: ModelRequest[] = [];

  function next(said: string): Scripted | undefined {
    for (const { match, reply } of rules) {
      if (typeof match === "string" ? !said.includes(match) : said.search(match) === -1) continue;
      if (!Array.isArray(reply)) return reply as Scripted;
      if (reply.length > 0) return reply.shift();
    }
    return sequence.shift();
  }

  return {
    name,
    price,
    calls,
    async complete(request, options) {
      const number = calls.push(request);
      const said = textOf(request.messages.at(-1)?.content ?? "");
      const entry = next(said);
      if (entry === undefined) {
        throw new ProviderError(
          "setup",
          `the script has no reply for call ${number}: ${JSON.stringify(said.slice(0, 200))}. Add one.`,
        );
      }
      const scripted = typeof entry === "function" ? await entry(request) : entry;
      if (scripted instanceof Error) throw scripted;
      const { text = "", toolCalls = [], ...rest } = typeof scripted === "string" ? { text: scripted } : scripted;
      options?.onText?.(text);
      return {
        text,
        toolCalls: toolCalls.map(({ name: tool, arguments: args = {} }, i) => ({
          id: `call_${number}_${i}`,
          name: tool,
          arguments: typeof args === "string" ? args : JSON.stringify(args),
        })),
        stopReason: "answered",
        usage: { inputTokens: estimateTokens(request), outputTokens: tokensInText(text.length) },
        ...rest,
      };
    },
  };
}
