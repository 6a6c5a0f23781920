// A backlog's tasks, and the order in which they are taken.
import { z } from "zod";
import { listOf, nameSchema } from "../../core/validate.js";

const LEVELS = new Map([
  ["critical", 3],
  ["p0", 3],
  ["high", 2],
  ["p1", 2],
  ["medium", 1],
  ["normal", 1],
  ["p2", 1],
  ["low", 0],
  ["p3", 0],
]);

const text = z.union([z.string(), z.number()]).transform((value) => String(value).trim());
const toNumber = (value: unknown): unknown =>
  typeof value === "string" && /^-?\d+(\.\d+)?$/.test(value.trim()) ? Number(value) : value;
const amount = z.preprocess(toNumber, z.number().positive());
const level = z.preprocess(
  (value) => LEVELS.get(String(value).trim().toLowerCase()) ?? toNumber(value),
  z.number("write a number, or low, medium, high or critical"),
);

export const itemSchema = z.strictObject({
  id: text.optional(),
  task: text.refine(Boolean, "it is empty"),
  details: text.optional(),
  done: z.boolean().default(false),
  priority: level.default(1),
  value: amount.default(1),
  effort: amount.default(1),
  risk: level.default(0),
  needs: z.preprocess((given) => (typeof given === "number" ? [given] : given), listOf(text)).default([]),
  question: text.optional(),
  answer: text.optional(),
  domain: nameSchema.optional(),
  agents: listOf(z.string()).optional(),
  workflow: z.string().optional(),
});

export type Item = z.output<typeof itemSchema> & {
  readonly id: string;
  /** `file:line`. */
  readonly where: string;
};

/** Priority, then value over effort, then the higher risk, so that what may go wrong is known early. Sorting is stable. */
export const byUrgency = (a: Item, b: Item): number =>
  b.priority - a.priority || b.value * a.effort - a.value * b.effort || b.risk - a.risk;
