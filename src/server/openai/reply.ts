// Makes a chat reply of a finished task.
import type { LoggedCall } from "../../core/metering.js";
import type { ToolCall, Usage } from "../../core/model.js";
import type { FinishedTask } from "../../core/record.js";
import type { FailureKind, Submission } from "../../core/task.js";
import { HttpError } from "../errors.js";

export interface Reply {
  readonly agent: string | null;
  readonly content: string;
  readonly toolCalls: readonly ToolCall[];
  readonly finishReason: "stop" | "length" | "tool_calls" | "content_filter";
}

/** The error says why there is none. */
export function replyOf(record: FinishedTask): Reply | HttpError {
  const { id, status, answer, answeredBy: agent, submissions, conversation } = record;
  if (status === "completed") {
    const { toolCalls = [], trace = "" } = submissions.find((each) => each.agent === agent)?.result ?? {};
    return toolCalls.length > 0
      ? { agent, content: trace, toolCalls, finishReason: "tool_calls" }
      : { agent, content: answer ?? "", toolCalls, finishReason: "stop" };
  }
  const failedBy = (kind: FailureKind): Submission | undefined =>
    submissions.find(({ result }) => result.outcome === "failure" && result.kind === kind);
  // To the arena these are failures, but in OpenAI's protocol they are replies.
  const cutShort = conversation && status === "failed" ? (failedBy("truncated") ?? failedBy("refused")) : undefined;
  if (cutShort) {
    const finishReason = cutShort === failedBy("truncated") ? "length" : "content_filter";
    return { agent: cutShort.agent, content: cutShort.result.trace ?? "", toolCalls: [], finishReason };
  }

  const reasons = submissions.flatMap(({ agent, result }) =>
    "reason" in result && result.reason ? `${agent}: ${result.reason.slice(0, 500)}` : [],
  );
  const message = [record.verdict.reasoning, ...reasons].join("\n");
  // The arena has retried already, and a client that tried again would pay for the whole contest again.
  const more = { ids: { task_id: id }, headers: { "x-should-retry": "false" } };
  if (status === "cancelled") return new HttpError(409, "cancelled", message, more);
  if (failedBy("context_overflow")) return new HttpError(400, "context_length_exceeded", message, more);
  if (failedBy("budget")) return new HttpError(402, "budget_spent", message, more);
  return failedBy("provider")
    ? new HttpError(502, "provider_failed", message, more)
    : new HttpError(422, "no_answer", message, more);
}

export interface ChatUsage {
  readonly prompt_tokens: number;
  readonly completion_tokens: number;
  readonly total_tokens: number;
  readonly prompt_tokens_details: { readonly cached_tokens: number };
  readonly completion_tokens_details: { readonly reasoning_tokens: number };
}

/** Of the whole contest: every agent that was asked, and the judge. */
export function usageOf(calls: readonly LoggedCall[]): ChatUsage {
  const sum = (key: keyof Usage): number => calls.reduce((total, { usage }) => total + (usage?.[key] ?? 0), 0);
  return {
    prompt_tokens: sum("inputTokens"),
    completion_tokens: sum("outputTokens"),
    total_tokens: sum("inputTokens") + sum("outputTokens"),
    prompt_tokens_details: { cached_tokens: sum("cachedTokens") },
    completion_tokens_details: { reasoning_tokens: sum("reasoningTokens") },
  };
}
