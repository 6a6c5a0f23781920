// A line of a run's `metadata.jsonl`. It is in GAIA's layout, and what that cannot say is in one more column.
import { z } from "zod";
import { conversationSchema } from "../../src/core/conversation.js";
import { ANSWER_KINDS } from "../../src/core/task.js";
import type { Fields } from "./fields.js";
import { promptOf } from "./question.js";
import { checkSchema, type EvalTask, HIDDEN, knownAnswerOf } from "./task.js";

export const STORED_COLUMN = "agon";

const storedSchema = z.object({
  checks: z.array(checkSchema),
  choices: z.array(z.string()).optional(),
  kind: z.enum(ANSWER_KINDS).optional(),
  conversation: conversationSchema.optional(),
  row: z.record(z.string(), z.json()).optional(),
});

export function fitsGaia({ checks, choices, conversation, kind }: EvalTask): boolean {
  return (
    checks.every(({ scorer, accepted }) => scorer === "gaia" && accepted.length === 1) &&
    !(choices || conversation || kind)
  );
}

export function storedLine(task: EvalTask, isGaia: boolean): object {
  const { checks, choices, kind, conversation, row } = task;
  return {
    task_id: task.id,
    Question: task.question,
    Level: task.level,
    "Final answer": knownAnswerOf(task) ?? HIDDEN,
    file_name: task.fileName ?? "",
    domain: task.domain,
    [STORED_COLUMN]: isGaia ? undefined : { checks, choices, kind, conversation, row },
  };
}

export type TaskContent = Pick<EvalTask, "question" | "conversation" | "choices" | "kind" | "checks" | "row">;

/** The task keeps its scorer, unless another is given. A known answer that was edited replaces the stored one. */
export function storedTask(fields: Fields, { scorer, system }: { scorer?: string; system?: string }): TaskContent {
  const parsed = storedSchema.safeParse(fields.value(STORED_COLUMN) ?? { checks: [] });
  if (!parsed.success) return fields.fail(`"${STORED_COLUMN}" is not as a run wrote it. Restore the file from a copy.`);
  const { checks, conversation, ...rest } = parsed.data;
  const answer = fields.required("Final answer");
  const edited = answer.trim() === HIDDEN ? [] : [{ scorer: checks[0]?.scorer ?? "auto", accepted: [answer] }];
  return {
    ...rest,
    ...promptOf(fields.required("Question"), [system, conversation?.system], conversation?.messages.slice(0, -1) ?? []),
    checks: (answer === knownAnswerOf({ checks }) ? checks : edited).map((check) =>
      scorer === undefined || "assertion" in check ? check : { ...check, scorer },
    ),
  };
}

/** A row as release 0.1.0 read it, so that a run which it began goes on with the same tasks and scorer. */
export function firstReleaseTask(fields: Fields, answerColumns: readonly [string, ...string[]]): TaskContent {
  const answer = fields.required(fields.nameOf(answerColumns));
  return {
    question: fields.required("Question"),
    checks: answer.trim() === HIDDEN ? [] : [{ scorer: "gaia", accepted: [answer] }],
  };
}
