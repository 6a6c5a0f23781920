import { z } from "zod";
import type { AgentContext } from "../../core/agent.js";
import type { MeteredReply, ModelCall } from "../../core/metering.js";
import type { Message } from "../../core/model.js";
import type { Tool } from "../../core/tool.js";
import { viewOf } from "./pager.js";
import { excerpt, termsOf, turnsOf, turnText } from "./turns.js";
import { type PagingPolicy, Usage } from "./usage.js";

const UNKNOWN_WINDOW = 32_000;
/** The rest is for the reply, and for the error of the estimate. */
const USABLE = 0.7;
const MAX_SHRINKS = 3;
const RECALLED = { turns: 3, length: 2000 };

export interface PagingSettings {
  /** Default `mix`. */
  readonly policy?: PagingPolicy;
  /** In tokens. Default: the model's context window. */
  readonly window?: number;
}

type Ask = (call: ModelCall) => Promise<MeteredReply>;

/** Wraps the loop's way of asking, so that each request holds only what fits. */
export function withPaging(ask: Ask, { policy = "mix", window }: PagingSettings, context: AgentContext): Ask {
  let shrinks = 0;
  let pagings = 0;
  return async function paged(call) {
    const size = window ?? (await context.models.contextWindow(call)) ?? UNKNOWN_WINDOW;
    const usable = Math.min(size * USABLE, size * 0.9 - Math.min(call.maxTokens ?? 0, size / 2)) * 0.6 ** shrinks;
    const room = Math.max(usable / 10, usable - context.models.estimateTokens({ ...call, messages: [] }));
    const view = viewOf(call.messages, room, policy);
    if (view.pagings !== pagings)
      context.logStep({ type: "note", text: `${view.pagedOut} turns are paged out, by ${policy}.` });
    pagings = view.pagings;
    const reply = await ask({ ...call, messages: view.messages });
    // The window is smaller than it was said to be, or this text takes more tokens than most.
    if (reply.stopReason !== "context_overflow" || call.messages.length === 1 || shrinks === MAX_SHRINKS) return reply;
    shrinks += 1;
    return paged(call);
  };
}

export function searchHistoryTool(conversation: () => readonly Message[]): Tool<{ query: string }> {
  return {
    name: "search_history",
    description: "Searches all of this conversation, including the turns that no longer fit and have been left out.",
    schema: z.strictObject({ query: z.string().describe("Words that the turn would hold.") }),
    execute({ query }) {
      const usage = new Usage();
      for (const turn of turnsOf(conversation()).slice(0, -1)) usage.add(turn);
      const terms = termsOf(query);
      const found = [...usage.matches([terms])].sort(([, a], [, b]) => b - a).slice(0, RECALLED.turns);
      const texts = found.map(([turn]) => excerpt(turnText(turn), RECALLED.length, (term) => Number(terms.has(term))));
      return texts.join("\n\n") || "No turn stands out for those words. Try rarer ones.";
    },
  };
}
