import { instructionFor, kindFor } from "../../src/answers/kind.js";
import type { EvalPreview } from "../../src/core/eval-preview.js";
import { type EvalTask, knownAnswerOf } from "../data/task.js";
import { scorersOf } from "../figures/scorers.js";
import type { Plan } from "./plan.js";

export function previewOf(plan: Plan): EvalPreview {
  const { scoring } = plan;
  const task = plan.tasks[0] as EvalTask;
  const { system, messages = [{ role: "user", content: task.question }] } = task.conversation ?? {};
  const { kind, fields } = scoring.settingsOf(task);
  const asked = { short: true, answerKind: scoring.kindFor(task) ?? kind, answerFields: fields };
  const [check, another] = task.checks;
  const isPlain = check && !another && !check.assertion && check.accepted.length > 0;
  return {
    taskId: task.id,
    messages: [
      ...(system ? [{ role: "system", content: system }] : []),
      ...messages.map(({ role, content }) => ({ role, content: String(content) })),
    ],
    attachment: task.fileName,
    answerKind: kindFor(asked),
    instruction: plan.options.replay ? null : (instructionFor(asked) ?? null),
    knownAnswers: isPlain ? check.accepted : [knownAnswerOf(task) ?? []].flat(),
    answerColumn: plan.set.answerColumn,
    scorer: scorersOf({ ...plan, tasks: [task] }).scorer,
    scorers: scorersOf(plan).scorers,
    grader: plan.grader ?? null,
    unusedColumns: plan.set.unusedColumns,
  };
}
