// The one agent loop: call the model, run the tools that it asks for, repeat.

import { afterThinking } from "../answers/final-answer.js";
import type { AgentContext } from "../core/agent.js";
import { parseJson } from "../core/json-schema.js";
import type { ContextBlock, MeteredReply, ModelCall } from "../core/metering.js";
import { type Message, textOf } from "../core/model.js";
import type { Step } from "../core/step.js";
import type { Task } from "../core/task.js";
import type { Tool } from "../core/tool.js";
import { contextText } from "../providers/prompt.js";
import { type LimitSettings, LoopLimits } from "./limits.js";
import { readMoreTool } from "./long-output.js";
import { type PagingSettings, searchHistoryTool, withPaging } from "./paging/paging.js";
import { specOf, ToolRunner } from "./tool-runner.js";
import { isSpoken, messagesOf, pendingCalls } from "./transcript.js";

const LAST_REQUEST = "Call no more tools, and give your best answer now from what you know.";

export interface LoopSetup extends LimitSettings {
  /** The first request. Only its messages change later, and they only grow: providers reject an edited history. */
  readonly call: ModelCall;
  readonly tools: readonly Tool[];
  readonly paging?: PagingSettings;
  /** Given after the task, such as what a plan has found. */
  readonly findings?: readonly ContextBlock[];
}

export interface LoopEnd {
  readonly reply: Pick<MeteredReply, "text" | "toolCalls" | "stopReason"> & Partial<MeteredReply>;
  /** The limit that forced this reply, if one did. */
  readonly limit?: string;
}

export async function runLoop(setup: LoopSetup, task: Task, context: AgentContext): Promise<LoopEnd> {
  let shown = setup.call.messages;
  const send = (call: ModelCall): Promise<MeteredReply> => {
    shown = call.messages;
    return context.models.complete(call, {
      onText: context.stream,
      onRestart: () => context.stream("", { restart: true }),
    });
  };
  const ask = setup.paging ? withPaging(send, setup.paging, context) : send;
  if (setup.tools.length === 0 && !setup.findings?.length) return { reply: await ask(setup.call) };

  const steps: Step[] = context.earlierSteps.filter(isSpoken);
  const ended = endIn(steps, setup.call);
  if (ended) return ended;
  const log = (step: Step): void => {
    // A call that was cut off by a cancellation has no result, and is run again if the task is resumed.
    context.signal.throwIfAborted();
    steps.push(step);
    context.logStep(step);
  };
  const conversation = (): Message[] => [...setup.call.messages, ...messagesOf(steps)];
  const aids = [readMoreTool(() => steps), ...(setup.paging ? [searchHistoryTool(conversation)] : [])];
  const tools = setup.tools.length > 0 ? [...setup.tools, ...aids] : [];
  const runner = new ToolRunner(tools, task, context, () => shown);
  const limits = new LoopLimits(setup, context);
  try {
    const opening = steps.length === 0 && unseen([...(await runner.briefs()), ...(setup.findings ?? [])], shown);
    if (opening) log({ type: "notice", text: opening });
    for (;;) {
      await Promise.all(
        pendingCalls(steps).map(async (call) => log(await runner.run(call, () => limits.timeForToolsMs()))),
      );
      const turns = steps.filter(({ type }) => type === "model").length;
      const limit = turns > 0 ? limits.reached(turns) : undefined;
      if (limit && steps.at(-1)?.type !== "notice") {
        log({ type: "notice", text: `You have reached your ${limit}. ${LAST_REQUEST}`, limit });
      }
      if (turns > 0) context.stream("", { restart: true });
      const reply = await limits.measure(() =>
        ask({ ...setup.call, tools: tools.map(specOf), messages: conversation() }),
      );
      if (reply.stopReason === "answered") log({ type: "model", model: reply.model, message: reply.message });
      if (limit || reply.toolCalls.length === 0) return { reply: { ...reply, toolCalls: [] }, limit };
    }
  } finally {
    await runner.close();
  }
}

/** How the loop had ended, if it was interrupted only after that. */
function endIn(steps: readonly Step[], { schema }: ModelCall): LoopEnd | undefined {
  const [before, last] = [steps.at(-2), steps.at(-1)];
  const limit = before?.type === "notice" ? before.limit : undefined;
  if (last?.type !== "model" || (last.message.toolCalls && !limit)) return undefined;
  const text = last.message.content;
  const checked = schema && parseJson(afterThinking(text) ?? "", schema);
  const schemaError = checked && "problem" in checked ? checked.problem : undefined;
  return { reply: { text, toolCalls: [], stopReason: "answered", schemaError }, limit };
}

/** Leaves out what an earlier turn of the session was already given. */
function unseen(blocks: readonly ContextBlock[], messages: readonly Message[]): string {
  const isNew = (text: string): boolean => !messages.some(({ content }) => textOf(content).includes(text));
  return blocks.map(contextText).filter(isNew).join("\n\n");
}
