// A completion, whole or as a stream of chunks. Its id is the task's.
import type { SSEMessage } from "hono/streaming";
import type { FinishedTask } from "../../core/record.js";
import type { Listing } from "../../store/service/listings.js";
import type { Service } from "../context.js";
import { HttpError, stopping } from "../errors.js";
import { Bookmark, follow } from "../follow.js";
import { type Reply, replyOf, usageOf } from "./reply.js";
import type { ChatRequest } from "./request.js";

const THINKING = "<think>";

export function expectReply(record: FinishedTask | undefined, taskId: string): [FinishedTask, Reply] {
  if (!record) throw stopping(`The task will finish after the restart, at /api/tasks/${taskId}.`, { task_id: taskId });
  const reply = replyOf(record);
  if (reply instanceof HttpError) throw reply;
  return [record, reply];
}

export class Completion {
  constructor(
    private readonly service: Service,
    private readonly request: ChatRequest,
    private readonly listing: Listing,
  ) {}

  async whole(signal: AbortSignal): Promise<object> {
    const { taskId } = this.listing;
    const [record, reply] = expectReply(await this.service.worker.finished(taskId, signal), taskId);
    const tool_calls = this.#toolCalls(reply);
    const message = {
      role: "assistant",
      content: reply.content || (tool_calls ? null : ""),
      refusal: null,
      tool_calls,
    };
    const choices = [{ index: 0, message, logprobs: null, finish_reason: reply.finishReason }];
    return { ...this.#head("chat.completion"), choices, usage: await this.#usage(), agon: outcomeOf(record, reply) };
  }

  /** With `live`, the only agent's text is passed on as it comes. Otherwise nothing is known before the verdict. */
  async *chunks(live: boolean, signal: AbortSignal): AsyncGenerator<SSEMessage | undefined> {
    const { taskId } = this.listing;
    const head = this.#head("chat.completion.chunk");
    let role: string | undefined = "assistant";
    const chunk = (delta: object, finish_reason: string | null = null, more?: object): SSEMessage => {
      const choices = [{ index: 0, delta: { role, ...delta }, logprobs: null, finish_reason }];
      role = undefined;
      return { data: JSON.stringify({ ...head, choices, ...more }) };
    };
    let finished: FinishedTask | undefined;
    let held = "";
    let sent = "";
    for await (const event of follow(this.service, taskId, new Bookmark(), signal)) {
      if (event === undefined) yield undefined;
      else if (event.type === "contest.finished") finished = event.record;
      else if (live && event.type === "agent.text") {
        // What has been sent cannot be taken back. Whether the next try repeats it shows at the end.
        if (event.restart && sent) live = false;
        held = event.restart ? "" : held + event.text;
        // The reply is trimmed and has no leaked reasoning, so neither is sent.
        const start = held.trimStart().slice(0, THINKING.length);
        if (!sent && start === THINKING) live = false;
        const content = sent ? held.trimEnd() : THINKING.startsWith(start) ? "" : held.trim();
        if (!content) continue;
        held = held.slice(held.trimEnd().length);
        sent += content;
        yield chunk({ content });
      }
    }
    const [record, reply] = expectReply(finished, taskId);
    // Reasoning without an opening tag shows for what it is only after it has been sent.
    const forms = [reply.content, record.submissions[0]?.result.trace].map((text) => text?.trimStart());
    const content = forms.find((text) => text?.startsWith(sent));
    if (content === undefined) {
      const message = "The model's stream broke off, and its next try gave another reply. Send the request again.";
      throw new HttpError(502, "provider_failed", message, { ids: { task_id: taskId } });
    }
    if (content.length > sent.length || role) yield chunk({ content: content.slice(sent.length) });
    const calls = this.#toolCalls(reply);
    if (calls) yield chunk({ tool_calls: calls.map((call, index) => ({ index, ...call })) });
    yield chunk({}, reply.finishReason, { agon: outcomeOf(record, reply) });
    if (this.request.stream_options?.include_usage) {
      yield { data: JSON.stringify({ ...head, choices: [], usage: await this.#usage() }) };
    }
    yield { data: "[DONE]" };
  }

  #head(object: string): object {
    const { taskId, createdAt } = this.listing;
    return { id: taskId, object, created: Math.floor(Date.parse(createdAt) / 1000), model: this.request.model };
  }

  #toolCalls({ toolCalls }: Reply): object[] | undefined {
    const calls = this.request.parallel_tool_calls === false ? toolCalls.slice(0, 1) : toolCalls;
    return calls.length > 0 ? calls.map(({ id, ...call }) => ({ id, type: "function", function: call })) : undefined;
  }

  async #usage(): Promise<object> {
    return usageOf((await this.service.stores.executions.readWork(this.listing.taskId)).calls);
  }
}

const outcomeOf = ({ id, confidence, costUsd }: FinishedTask, { agent }: Reply): object => ({
  task_id: id,
  answered_by: agent,
  confidence,
  cost_usd: costUsd,
});
