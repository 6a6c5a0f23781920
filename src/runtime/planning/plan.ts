// What a plan is, and when one is worth its calls.
import { z } from "zod";
import { type Checked, parseJson } from "../../core/json-schema.js";
import type { JsonSchema } from "../../core/model.js";
import type { Task } from "../../core/task.js";
import { orderOf } from "../../graph/order.js";

const MAX_STEPS = 12;

const stepSchema = z.object({
  id: z.string().regex(/^[\w-]{1,40}$/),
  type: z.enum(["tool", "work", "reason"]),
  needs: z.array(z.string()).default([]),
  task: z.string().min(1),
  tool: z.string().nullish(),
});
const planSchema = z.object({ steps: z.array(stepSchema).max(MAX_STEPS) });

export type PlanStep = z.output<typeof stepSchema>;

/** Written out in the plain form that every provider's structured output takes. */
export const PLAN_SCHEMA: JsonSchema = {
  type: "object",
  properties: {
    steps: {
      type: "array",
      items: {
        type: "object",
        properties: {
          id: { type: "string" },
          type: { type: "string", enum: ["tool", "work", "reason"] },
          needs: { type: "array", items: { type: "string" } },
          task: { type: "string" },
          tool: { type: "string" },
        },
        required: ["id", "type", "needs", "task"],
        additionalProperties: false,
      },
    },
  },
  required: ["steps"],
  additionalProperties: false,
};

export const PLANNER = `Do not answer the task yet. Break it into at most ${MAX_STEPS} steps, as JSON: {"steps": [{"id", "type", "needs", "task"}]}.
Each step has one of these types:
- "tool": one call whose arguments you know now. Put the tool's name in "tool", and its arguments, as JSON text, in "task". Write {{id}} inside a string for the result of a step that it needs.
- "work": a part of the task for an assistant that has the tools. Say in "task" what it must find, completely, since it sees only the results that it needs.
- "reason": the same, for an assistant without tools.
"needs" lists the ids of the steps whose results it uses. Steps that need nothing from each other run at the same time, so list no more than it must have. Add no step for the final answer: you will write that from the results. If the task needs no plan, give no steps.`;

/** `done` are the steps of earlier plans whose results may be used. */
export function parsePlan(text: string, tools: readonly string[], done: readonly string[]): Checked<PlanStep[]> {
  const parsed = parseJson(text, planSchema);
  if ("problem" in parsed) return parsed;
  const steps = parsed.value.steps
    .filter(({ id }) => !done.includes(id))
    .map((step) => ({
      ...step,
      needs: [
        ...new Set([
          ...step.needs,
          ...Array.from(step.type === "tool" ? step.task.matchAll(REFERENCE) : [], ([, id = ""]) => id),
        ]),
      ],
    }));
  const stray = steps.find(({ type, tool }) => type === "tool" && !tools.includes(tool ?? ""));
  if (stray) return { problem: `the step "${stray.id}" names no tool that there is` };
  const ordered = orderOf([...done.map((id) => ({ id, needs: [] })), ...steps]);
  return "order" in ordered ? { value: steps } : { problem: ordered.message };
}

export const REFERENCE = /\{\{\s*([\w-]+)\s*\}\}/g;

const SIGNS_OF_PARTS =
  /\b(then|after that|afterwards|next|finally|first|second|third|compare[ds]?|each|both|respectively|difference|combined?|as well as|step by step)\b|^\s*(\d+[.)]|[-*•])\s/gim;

/** Costs nothing: it counts the signs that a task has several parts. */
export function needsPlan({ input, attachments }: Task): boolean {
  const questions = input.match(/[?？]/g)?.length ?? 0;
  const signs =
    (input.match(SIGNS_OF_PARTS)?.length ?? 0) + Math.max(0, questions - 1) + Math.max(0, attachments.length - 1);
  return signs + Math.floor(input.length / 300) >= 2;
}
