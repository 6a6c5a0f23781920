import { z } from "zod";
import { MAX_REPLY_BYTES } from "../../io/http.js";
import { timeoutSchema, urlSchema, variableNameSchema } from "../../io/schemas.js";

const hostSchema = z
  .string()
  .refine(
    (host) => /^[^\s/*@?#]+$/.test(host) && URL.canParse(`http://${host}`),
    "write a host, such as wiki.internal, localhost:3000 or [::1]",
  );

const searchSchema = z.strictObject({
  provider: z.enum(["brave", "tavily", "searxng"]),
  base_url: urlSchema.optional(),
  api_key_env: variableNameSchema.optional(),
});

export const webSchema = z.strictObject({
  search: searchSchema.optional(),
  allow_private: z.union([z.boolean(), z.array(hostSchema)]).default(false),
  block: z.array(z.string().trim().min(1, "it is empty")).default([]),
  timeout_ms: timeoutSchema.default(30_000),
  max_bytes: z.int().positive().default(MAX_REPLY_BYTES),
});

export type WebConfig = z.output<typeof webSchema>;
