import { type Message, type Part, type Task as RemoteTask, Role, TaskState } from "@a2a-js/sdk";
import type { Json } from "../../core/json.js";
import type { TaskResult } from "../../core/task.js";
import { asText } from "../../io/json.js";

const WORKING = [TaskState.TASK_STATE_SUBMITTED, TaskState.TASK_STATE_WORKING];
const OVER = [
  TaskState.TASK_STATE_COMPLETED,
  TaskState.TASK_STATE_FAILED,
  TaskState.TASK_STATE_CANCELED,
  TaskState.TASK_STATE_REJECTED,
];

export const isWorking = ({ status }: RemoteTask): boolean => WORKING.some((state) => state === status?.state);
export const isOver = ({ status }: RemoteTask): boolean => OVER.some((state) => state === status?.state);
export const statusText = ({ status }: RemoteTask): string => textOf(status?.message?.parts ?? [], "\n");

export const resultOfMessage = ({ parts }: Message): TaskResult => answer(textOf(parts, "\n"), parts);

export function resultOfTask(task: RemoteTask): TaskResult {
  const said = statusText(task);
  const because = (reason: string): string => (said ? `${reason}: ${said}` : `${reason}.`);
  switch (task.status?.state) {
    case TaskState.TASK_STATE_COMPLETED: {
      // An artifact that was streamed has a part for each chunk, and a chunk may end inside a word.
      const output = task.artifacts.map(({ parts }) => textOf(parts, "")).filter(Boolean);
      const last = task.history.findLast(({ role }) => role === Role.ROLE_AGENT)?.parts ?? [];
      const parts = task.artifacts.flatMap((artifact) => artifact.parts);
      return answer(output.join("\n\n") || said || (parts.length > 0 ? "" : textOf(last, "\n")), parts);
    }
    case TaskState.TASK_STATE_REJECTED:
      return { outcome: "skipped", reason: because("It declined the task") };
    case TaskState.TASK_STATE_INPUT_REQUIRED:
      return { outcome: "failure", kind: "no_answer", reason: because("It asked for more input") };
    case TaskState.TASK_STATE_AUTH_REQUIRED:
      return { outcome: "failure", kind: "provider", reason: because('It needs credentials, which go in "headers"') };
    case TaskState.TASK_STATE_FAILED:
    case TaskState.TASK_STATE_CANCELED:
      return { outcome: "failure", kind: "error", reason: because("It did not complete the task") };
    default:
      return { outcome: "failure", kind: "invalid_result", reason: because("Its task is in no known state") };
  }
}

/** An answer is text, so other files are only named. */
function answer(output: string, parts: readonly Part[]): TaskResult {
  const files = parts
    .filter((part) => partText(part) === undefined)
    .map(({ filename, mediaType, content }) => (content?.$case === "url" ? content.value : filename || mediaType));
  return { outcome: "success", output, trace: files.length > 0 ? `Files not read: ${files.join(", ")}` : undefined };
}

const textOf = (parts: readonly Part[], separator: string): string =>
  parts
    .flatMap((part) => partText(part) ?? [])
    .join(separator)
    .trim();

function partText({ content, mediaType }: Part): string | undefined {
  if (content?.$case === "text") return content.value;
  if (content?.$case === "data") return `\n${asText((content.value ?? null) as Json)}\n`;
  const isText = content?.$case === "raw" && /^text\/|[/+](json|xml)\b/.test(mediaType);
  return isText ? `\n${Buffer.from(content.value).toString("utf8")}\n` : undefined;
}
