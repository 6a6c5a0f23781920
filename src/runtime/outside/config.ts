import { z } from "zod";
import { pickSchema } from "../../io/json.js";
import { commandSchema, headersSchema, urlSchema, variablesSchema } from "../../io/schemas.js";

export const commandAgentSchema = z.strictObject({
  command: commandSchema,
  env: variablesSchema.default({}),
  format: z.enum(["text", "json"]).default("text"),
});

export const httpAgentSchema = z.strictObject({
  url: urlSchema,
  headers: headersSchema.default({}),
  pick: pickSchema.optional(),
  health_url: urlSchema.optional(),
});

export const a2aAgentSchema = z.strictObject({
  a2a: urlSchema,
  headers: headersSchema.default({}),
});

export type CommandAgentConfig = z.output<typeof commandAgentSchema>;
export type HttpAgentConfig = z.output<typeof httpAgentSchema>;
export type A2aAgentConfig = z.output<typeof a2aAgentSchema>;
