import { jsonSchemaOutputFormat } from "@anthropic-ai/sdk/helpers/json-schema";
import type { Json } from "../core/json.js";
import type { JsonSchema } from "../core/model.js";

/**
 * The schema as Anthropic's structured output takes it: every object closed, and bounds moved into descriptions.
 * Undefined if that form would mean something else, and the schema has to be asked for in words.
 */
export function closedSchema(schema: JsonSchema): JsonSchema | undefined {
  if ("definitions" in schema || hasOpenObject(schema)) return undefined;
  try {
    return jsonSchemaOutputFormat(schema as { type: "object" }).schema as JsonSchema;
  } catch {
    return undefined;
  }
}

/** An object whose keys the model is to choose. Closed, it could only be empty. */
function hasOpenObject(value: Json | undefined): boolean {
  if (typeof value !== "object" || value === null) return false;
  const { type, properties, additionalProperties: more } = value as JsonSchema;
  const isOpen = more !== false && (more !== undefined || Object.keys(properties ?? {}).length === 0);
  return ([type].flat().includes("object") && isOpen) || Object.values(value).some(hasOpenObject);
}
