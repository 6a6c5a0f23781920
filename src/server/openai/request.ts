// OpenAI's Chat Completions request. What the arena cannot honour is refused by name, never dropped.
import { z } from "zod";
import { metadata, name, object, taskOptions } from "../schemas.js";

const MAX_MESSAGES = 10_000;

const refusing = (why: string): { error: string } => ({ error: `the arena cannot honour this. ${why}` });
const absent = (why = "Leave it out"): z.ZodOptional<z.ZodNull> => z.null(refusing(why)).optional();

const textPart = z.object({ type: z.literal("text"), text: z.string() });
const imagePart = z.object({
  type: z.literal("image_url"),
  image_url: z.object({
    url: z
      .string()
      .regex(/^data:image\/[\w.+-]+;base64,/, "the service fetches no URL. Send the image as data:image/png;base64,…"),
  }),
});
const texts = z.union([z.string(), z.array(textPart)]);
const userPart = z.discriminatedUnion("type", [textPart, imagePart], refusing("Send text and image_url parts"));
const refusalPart = z.object({ type: z.literal("refusal"), refusal: z.string() });
const functionType = z.literal("function", refusing('Only the type "function" is supported'));

// Clients send back the messages that they got, with whatever else those held.
const message = z.discriminatedUnion(
  "role",
  [
    z.object({ role: z.enum(["system", "developer"]), content: texts }),
    z.object({ role: z.literal("user"), content: z.union([z.string(), z.array(userPart)]) }),
    z.object({
      role: z.literal("assistant"),
      content: z.union([z.string(), z.array(z.discriminatedUnion("type", [textPart, refusalPart]))]).nullish(),
      tool_calls: z
        .array(
          z.object({
            id: z.string(),
            type: functionType.optional(),
            function: z.object({ name, arguments: z.string() }),
          }),
        )
        .nullish(),
      function_call: absent("Use tool_calls"),
    }),
    z.object({ role: z.literal("tool"), tool_call_id: z.string(), content: texts }),
  ],
  { error: "expected a message with the role system, developer, user, assistant or tool" },
);

export const messages = z.array(message).min(1).max(MAX_MESSAGES);
export const temperature = z.number().min(0).max(2).nullish();
export const maxTokens = z.int().positive().nullish();

const tool = z.object({
  type: functionType,
  function: z.object({ name, description: z.string().nullish(), parameters: object.nullish() }),
});

const responseFormat = z.discriminatedUnion("type", [
  z.object({ type: z.enum(["text", "json_object"]) }),
  z.object({ type: z.literal("json_schema"), json_schema: z.object({ schema: object.optional() }) }),
]);

const neutral = z.literal(0, refusing("Leave it out, or set it to 0")).nullish();
/** These say how the provider is to file or bill a request, and change no answer. */
const ignored = z.union([z.string(), z.boolean()]).nullish();

export const chatRequest = z.strictObject({
  model: name.describe("agon, or an agent's name"),
  messages,
  stream: z.boolean().nullish(),
  stream_options: z.object({ include_usage: z.boolean().nullish() }).nullish(),
  tools: z.array(tool).max(512).nullish(),
  tool_choice: z.enum(["auto", "none"], refusing('Use "auto" or "none"')).nullish(),
  parallel_tool_calls: z.boolean().nullish(),
  response_format: responseFormat.nullish(),
  temperature,
  top_p: z.number().min(0).max(1).nullish(),
  max_tokens: maxTokens,
  max_completion_tokens: maxTokens,
  stop: z.union([z.string(), z.array(z.string()).max(16)]).nullish(),
  seed: z.int().nullish(),
  reasoning_effort: name.nullish(),
  metadata: metadata.nullish(),
  agon: z.strictObject(taskOptions).optional().describe("How the arena runs this task"),

  n: z.literal(1, refusing("It gives one reply")).nullish(),
  frequency_penalty: neutral,
  presence_penalty: neutral,
  logprobs: z.literal(false, refusing("Leave it out")).nullish(),
  top_logprobs: neutral,
  logit_bias: object.refine((bias) => Object.keys(bias).length === 0, refusing("Leave it out")).nullish(),
  modalities: z.array(z.literal("text", refusing("It gives only text"))).nullish(),
  verbosity: z.literal("medium", refusing("Ask for the length in a message")).nullish(),
  audio: absent("It gives only text"),
  prediction: absent(),
  web_search_options: absent("Use an agent that has the web_search tool"),
  functions: absent("Use tools"),
  function_call: absent("Use tool_choice"),

  user: ignored,
  store: ignored,
  service_tier: ignored,
  safety_identifier: ignored,
  prompt_cache_key: ignored,
  prompt_cache_retention: ignored,
});

export type ChatRequest = z.output<typeof chatRequest>;
