import type { AnswerKind } from "./task.js";

/** How a task set was read, shown by its first task. */
export interface EvalPreview {
  readonly taskId: string;
  /** The system prompt and earlier turns, if there are any, and last the question as agents get it. */
  readonly messages: readonly { readonly role: string; readonly content: string }[];
  readonly attachment: string | null;
  readonly answerKind: AnswerKind;
  /** What model agents are told about the form of their answer. It follows from the kind. */
  readonly instruction: string | null;
  /** Any one is right. Empty if the answer is hidden. */
  readonly knownAnswers: readonly string[];
  readonly answerColumn: string | null;
  /** The first task's. */
  readonly scorer: string;
  /** Those of all tasks, the most used first. */
  readonly scorers: readonly { readonly name: string; readonly tasks: number }[];
  readonly grader: string | null;
  readonly unusedColumns: readonly string[];
}
