// An attempt's steps are its whole state: the conversation is derived from them, so a resumed one is the same.
import type { ContentPart, Message, ToolCall } from "../core/model.js";
import type { Step, ToolStep } from "../core/step.js";
import { firstPage } from "./long-output.js";

/** Whether a step is part of the attempt's own conversation with the model. */
export const isSpoken = ({ type, thread }: Step): boolean => type !== "note" && thread === undefined;

/** The results that follow the model's step at `index`, which were logged as they finished. */
function resultsAfter(steps: readonly Step[], index: number): ToolStep[] {
  const rest = steps.slice(index + 1);
  const end = rest.findIndex(({ type }) => type !== "tool");
  return (end === -1 ? rest : rest.slice(0, end)) as ToolStep[];
}

export function messagesOf(steps: readonly Step[]): Message[] {
  return steps.flatMap((step, index): Message[] => {
    if (step.type === "notice") return [{ role: "user", content: step.text }];
    if (step.type !== "model") return [];
    const done = resultsAfter(steps, index);
    const calls = (step.message.toolCalls ?? []).map((call) => ({
      call,
      result: done.find(({ callId }) => callId === call.id),
    }));
    const results = calls.map(
      ({ call: { id, name }, result }): Message => ({
        role: "tool",
        callId: id,
        name,
        content: result ? firstPage(result.output, id) : "This call was not run.",
        isError: result?.isError ?? true,
      }),
    );
    // Most protocols allow only text in a tool's result.
    const images = calls
      .flatMap(({ result }) => result?.images ?? [])
      .map((image): ContentPart => ({ type: "image", ...image }));
    const shown: Message = {
      role: "user",
      content: [{ type: "text", text: "The images from those calls:" }, ...images],
    };
    return [step.message, ...results, ...(images.length > 0 ? [shown] : [])];
  });
}

/** The calls of the model's last turn that have no result yet. */
export function pendingCalls(steps: readonly Step[]): ToolCall[] {
  const index = steps.findLastIndex(({ type }) => type !== "tool");
  const turn = steps[index];
  const done = resultsAfter(steps, index);
  return turn?.type === "model"
    ? (turn.message.toolCalls ?? []).filter(({ id }) => !done.some(({ callId }) => callId === id))
    : [];
}
