import { z } from "zod";
import type { Evidence } from "./evidence.js";
import { nameSchema } from "./validate.js";

const amount = z.number().nonnegative();
const opinion = z.object({
  judge: z.string(),
  version: z.string().optional(),
  panel: z.string().optional(),
  picked: z.int().nullable(),
  support: z.array(z.number().min(-10).max(10).nullable()),
  comparisons: z.int().nonnegative().optional(),
  flips: z.int().nonnegative().optional(),
  failed: z.boolean().optional(),
  ownWork: z.boolean().optional(),
  costUsd: amount.nullable(),
});
const contest = z.object({
  taskId: z.string(),
  domain: nameSchema,
  attempts: z.array(
    z.object({
      agent: nameSchema,
      cluster: z.int().nullable(),
      favoured: z.boolean(),
      wave: z.int(),
      costUsd: amount.nullable(),
      durationMs: amount,
    }),
  ),
  returned: z.int().nullable(),
  judge: z.string(),
  basis: z.enum(["agreement", "judgement", "undecided"]),
  opinions: z.array(opinion).optional(),
});

/** For evidence that comes from a file. What is in the log cannot be taken back, so it is checked first. */
export const evidenceSchema: z.ZodType<Evidence> = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("verdict"), contest }),
  z
    .object({ kind: z.literal("label"), contest, right: z.array(z.boolean().nullable()) })
    .refine((label) => label.right.length === label.contest.attempts.length, "it must grade each attempt"),
  z.object({ kind: z.literal("version"), agent: nameSchema, version: z.string() }),
]);
