import type { EvalPreview } from "../../core/eval-preview.js";
import { sliceWhole } from "../../core/slice.js";
import { brief, plural } from "../text.js";

const SHOWN_LENGTH = 1600;

/** The end of a long task holds its question and its choices, so the middle is what goes. */
function quoted(text: string): string {
  const half = SHOWN_LENGTH / 2;
  const shown =
    text.length <= SHOWN_LENGTH
      ? text
      : `${sliceWhole(text, 0, half)}\n… ${text.length - SHOWN_LENGTH} more characters …\n${sliceWhole(text, text.length - half, text.length)}`;
  return shown.replace(/^(?=.)/gm, "  ");
}

export const scorersText = (scorer: string, scorers: EvalPreview["scorers"]): string =>
  scorers.length < 2 ? scorer : scorers.map(({ name, tasks }) => `${name} (${plural(tasks, "task")})`).join(", ");

export function previewView(preview: EvalPreview): string {
  const {
    taskId,
    messages,
    attachment,
    answerKind,
    knownAnswers,
    answerColumn,
    scorer,
    scorers,
    grader,
    unusedColumns,
  } = preview;
  const known = knownAnswers.map((answer) => brief(answer, 200));
  const others = known.length > 1 ? ` (also accepted: ${brief(known.slice(1).join(" | "), 200)})` : "";
  return [
    `The first task, ${taskId}, as agents see it:`,
    ...messages.map(({ role, content }) => quoted(messages.length > 1 ? `[${role}] ${content}` : content)),
    attachment && `Attachment: ${attachment}`,
    preview.instruction &&
      `Model agents are also told${answerKind === "auto" ? "" : `, for an answer of the kind ${answerKind}`}:\n${quoted(preview.instruction)}`,
    `Known answer${answerColumn ? `, from the column "${answerColumn}"` : ""}: ${known[0] ?? "none"}${others}`,
    `Scorer: ${scorersText(scorer, scorers)}${grader ? `, graded by ${grader}` : ""}`,
    `Columns left unused: ${unusedColumns.join(", ") || "none"}`,
  ]
    .filter(Boolean)
    .join("\n");
}
