import { z } from "zod";
import { messageOf } from "./errors.js";
import type { JsonSchema } from "./model.js";
import type { Json } from "./task.js";
import { firstProblem, listKnownKeys } from "./validate.js";

export type Checked<Value> = { readonly value: Value } | { readonly problem: string };

const compiled = new WeakMap<JsonSchema, z.ZodType>();

/** Duck-typed, since a plugin may bring its own copy of zod. */
export function isZod(schema: z.ZodType | JsonSchema): schema is z.ZodType {
  return typeof schema.safeParse === "function";
}

function compile(schema: JsonSchema): z.ZodType {
  let known = compiled.get(schema);
  if (!known) {
    try {
      known = z.fromJSONSchema(schema as z.core.JSONSchema.JSONSchema);
    } catch {
      // A keyword that zod lacks must not put a tool out of use. Whoever published the schema checks it too.
      known = z.unknown();
    }
    compiled.set(schema, known);
  }
  return known;
}

/** Parses JSON that a model wrote, perhaps in a code fence, and checks it. */
export function parseJson<Value = Json>(text: string, schema: z.ZodType<Value> | JsonSchema): Checked<Value> {
  let value: unknown;
  try {
    value = JSON.parse(/^\s*```(?:json)?\s*\n(.*)```\s*$/is.exec(text)?.[1] ?? text);
  } catch (error) {
    return { problem: `it is not valid JSON (${messageOf(error)})` };
  }
  const parsed = (isZod(schema) ? schema : compile(schema)).safeParse(value, { error: listKnownKeys });
  return parsed.success ? { value: parsed.data as Value } : { problem: firstProblem(parsed.error).message };
}
