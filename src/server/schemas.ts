// The parts that several routes share. Replies are loose objects, because later releases may add fields.

import { z } from "zod";
import type { Json } from "../core/json.js";
import { STRATEGY_NAMES } from "../core/record.js";
import { ANSWER_KINDS } from "../core/task.js";
import { TASK_STATES } from "../store/service/listings.js";

const MAX_METADATA_LENGTH = 65_536;

export const name = z
  .string()
  .trim()
  .min(1, "it is empty")
  .max(200)
  // biome-ignore lint/suspicious/noControlCharactersInRegex: OpenAPI's patterns have no Unicode classes
  .regex(/^[^\x00-\x1f\x7f-\x9f]*$/, "it has a control character");

export const text = z.string().max(1_000_000).regex(/\S/, "it is empty");
export const flag = z.enum(["true", "false", "1", "0"]).transform((value) => value === "true" || value === "1");

/** It has come through `JSON.parse`, so it needs no deeper check. */
export const object = z.record(z.string(), z.unknown()) as z.ZodType<{ [key: string]: Json }>;
export const metadata = object.refine(
  (value) => JSON.stringify(value).length <= MAX_METADATA_LENGTH,
  `it is over the limit of ${MAX_METADATA_LENGTH} characters`,
);

export const paging = {
  limit: z.coerce.number().int().min(1).max(200).default(50),
  cursor: z
    .string()
    .regex(/^[\w-]{1,2000}$/, "give the next_cursor of the page before")
    .optional(),
};

/** A page of a list that was asked for one more item than `limit`. */
export function pageOf<Item extends { id: string }>(found: Item[], limit: number): [Item[], string | null] {
  return [found.slice(0, limit), (found.length > limit && found[limit - 1]?.id) || null];
}

export const listUnder = (key: string, item: z.ZodType): z.ZodType => z.looseObject({ [key]: z.array(item) });
export const pagedListOf = (key: string, item: z.ZodType): z.ZodType =>
  z.looseObject({ [key]: z.array(item), next_cursor: z.string().nullable() });

/** How a task is run, wherever it comes from. */
export const taskOptions = {
  domain: name.optional(),
  agents: z.array(name).min(1).max(1000).optional().describe("Only these agents may be asked"),
  judge: name.optional(),
  strategy: z.enum(STRATEGY_NAMES).optional(),
  short: z.boolean().optional().describe("A short final answer is wanted, so agents can vote"),
  answer_kind: z.enum(ANSWER_KINDS).optional().describe("How answers are extracted and compared. Default auto"),
  answer_fields: z
    .array(name)
    .min(1)
    .max(100)
    .optional()
    .describe("For JSON, the fields that decide whether two answers agree"),
  capabilities: z.array(name).max(100).optional().describe("Only agents that have all of these are asked"),
  priority: z.int().min(-100).max(100).optional().describe("Among the team's tasks, higher goes first. Default 0"),
  deadline_ms: z.int().min(1).max(604_800_000).optional().describe("From acceptance, time in the queue included"),
  budget_usd: z.number().min(0).optional(),
  job_id: name.optional().describe("The open job that this task is a call of"),
  purpose: name.optional().describe("For usage reports"),
};

export const maybeText = z.string().nullable();
export const maybeNumber = z.number().nullable();

export const errorReply = z
  .looseObject({
    error: z.looseObject({ message: z.string(), type: z.string(), code: z.string(), param: maybeText }),
    detail: z.string(),
  })
  .meta({ id: "Error" });

const outline = {
  id: z.string(),
  status: z.enum(TASK_STATES),
  domain: z.string(),
  input: z.string(),
  answer: maybeText,
  answered_by: maybeText,
  confidence: maybeNumber,
  cost_usd: maybeNumber,
  team: maybeText,
  job_id: maybeText,
  run: maybeText,
  created_at: z.string(),
  finished_at: maybeText,
};

export const taskSummary = z
  .looseObject({
    ...outline,
    winner: maybeText,
    agents: z.array(z.string()),
    has_feedback: z.boolean(),
    agent_part: z.looseObject({ result: z.string(), cost_usd: maybeNumber }).nullish(),
  })
  .meta({ id: "TaskSummary" });

export const taskRecord = z
  .looseObject({
    ...outline,
    verdict: z
      .looseObject({ winner: maybeText, scores: z.record(z.string(), z.number()), reasoning: z.string() })
      .nullable(),
    submissions: z.array(
      z.looseObject({
        agent: z.string(),
        outcome: z.enum(["success", "partial", "failure", "no_action_needed", "skipped"]),
        output: maybeText,
        duration_ms: z.number(),
        cost_usd: maybeNumber,
        asked_because: z.string(),
      }),
    ),
    feedback: object.nullable(),
    metadata: object,
    attachments: z.array(z.looseObject({ name: z.string() })),
    confirmations: z.array(z.looseObject({ id: z.string(), agent: z.string(), tool: z.string(), args: z.unknown() })),
  })
  .meta({ id: "Task" });
