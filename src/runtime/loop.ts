// The one agent loop: call the model, run the tools that it asks for, repeat.
import type { AgentContext } from "../core/agent.js";
import type { MeteredReply, ModelCall } from "../core/metering.js";
import type { Step } from "../core/step.js";
import type { Task } from "../core/task.js";
import type { Tool } from "../core/tool.js";
import { type LimitSettings, Limits } from "./limits.js";
import { readMoreTool } from "./paging.js";
import { specOf, ToolRunner } from "./tool-runner.js";
import { messagesOf, pendingCalls } from "./transcript.js";

export interface LoopSetup extends LimitSettings {
  /** The first request. Only its messages change later, and they only grow: providers reject an edited history. */
  readonly call: ModelCall;
  readonly tools: readonly Tool[];
}

export interface LoopEnd {
  readonly reply: Pick<MeteredReply, "text" | "toolCalls" | "stopReason" | "detail" | "schemaError">;
  /** The limit that forced this reply, if one did. */
  readonly limit?: string;
}

export async function runLoop(setup: LoopSetup, task: Task, context: AgentContext): Promise<LoopEnd> {
  const ask = (call: ModelCall): Promise<MeteredReply> =>
    context.models.complete(call, { onText: context.stream, onRestart: () => context.stream("", { restart: true }) });
  if (setup.tools.length === 0) return { reply: await ask(setup.call) };

  const steps: Step[] = [...context.earlierSteps];
  const last = steps.at(-1);
  if (last?.type === "model" && !last.message.toolCalls) {
    return { reply: { text: last.message.content, toolCalls: [], stopReason: "answered" } };
  }
  const log = (step: Step): void => {
    // A call that was cut off by a cancellation has no result, and is run again if the task is resumed.
    context.signal.throwIfAborted();
    steps.push(step);
    context.logStep(step);
  };
  const tools = [...setup.tools, readMoreTool(() => steps)];
  const call = { ...setup.call, tools: tools.map(specOf) };
  const runner = new ToolRunner(tools, task, context);
  const limits = new Limits(setup, context);
  try {
    for (;;) {
      await Promise.all(
        pendingCalls(steps).map(async (each) => log(await runner.run(each, () => limits.timeForToolsMs()))),
      );
      const limit = limits.reached(steps.filter(({ type }) => type === "model").length);
      if (limit && steps.at(-1)?.type !== "notice") {
        log({
          type: "notice",
          text: `You have reached your ${limit}. Call no more tools, and give your best answer now from what you know.`,
        });
      }
      if (steps.length > 0) context.stream("", { restart: true });
      const reply = await limits.measure(() => ask({ ...call, messages: [...call.messages, ...messagesOf(steps)] }));
      if (reply.stopReason === "answered") log({ type: "model", model: reply.model, message: reply.message });
      if (limit || reply.toolCalls.length === 0) return { reply: { ...reply, toolCalls: [] }, limit };
    }
  } finally {
    await runner.close();
  }
}
