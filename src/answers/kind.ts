// What a task's kind of answer means for its prompt and its vote.
import type { AnswerKind, Task } from "../core/task.js";

type Asked = Pick<Task, "short" | "answerKind" | "answerFields" | "conversation">;

/** The kind that is set, or that a schema or `answerFields` implies. */
export function kindFor({ answerKind = "auto", answerFields, conversation }: Asked): AnswerKind {
  return answerKind === "auto" && (conversation?.schema || answerFields?.length) ? "json" : answerKind;
}

/** Whether a task's answers can agree with each other. Free text and code are only ever judged. */
export function isVotable(task: Asked): boolean {
  const kind = kindFor(task);
  return kind === "auto" ? task.short : kind !== "free" && kind !== "code";
}

/** Whether the answer is cut out of a reply. A turn of a chat keeps the prompt and the reply as they are. */
export const wantsFinalAnswer = (task: Asked): boolean => task.short || (isVotable(task) && !task.conversation);

const FINAL_LINE = `Work the question out, then end your reply with one line in this form:
FINAL ANSWER: your answer`;

const INSTRUCTIONS: Readonly<Record<AnswerKind, string | undefined>> = {
  // Cache keys and stored GAIA runs depend on these very words.
  auto: `${FINAL_LINE}
That line is compared with other answers exactly, so keep it as short as it can be, and follow any format that the question asks for. Otherwise:
- Write a number in digits, with no thousands separator, unit or symbol.
- Write a name or phrase in full, with no article and no abbreviation.
- Write a list with commas between its items, each item by these same rules.`,
  text: `${FINAL_LINE}
Give only the word, name, phrase or list that is asked for, with no explanation. Follow any format that the question asks for, and use its spelling of any label that it offers.`,
  number: `${FINAL_LINE}
Give one number in digits, with its unit if it has one, and no explanation. Round it only if the question says so.`,
  math: `${FINAL_LINE}
Give the exact result, simplified, in LaTeX or plain notation, with no explanation. Put commas between several solutions.`,
  choice: `${FINAL_LINE}
Give only the letter of the one option that you choose. If the options have no letters, give the option's own words.`,
  json: `Work the question out, then end your reply with "FINAL ANSWER:" and the answer as valid JSON, which may span lines. Write nothing after it.`,
  code: "Reply with the complete code in one fenced block.",
  free: undefined,
};

/** What is added to a model's system text, so that its answer can be found. */
export function instructionFor(task: Asked): string | undefined {
  if (!wantsFinalAnswer(task)) return undefined;
  const kind = kindFor({ ...task, conversation: undefined });
  // A reply that must fit a schema has no room for a marker.
  return kind !== "auto" && task.conversation?.schema ? undefined : INSTRUCTIONS[kind];
}
