import { AgonError, messageOf } from "../../core/errors.js";
import type { Json } from "../../core/json.js";
import type { JsonSchema } from "../../core/model.js";
import type { Tool } from "../../core/tool.js";
import { send } from "../../io/http.js";
import { pick } from "../../io/json.js";
import { replyText } from "../../io/reply-text.js";
import { Secrets, type Surroundings } from "../../io/secrets.js";
import type { HttpToolConfig } from "./config.js";
import { parseReply } from "./http-reply.js";
import { buildRequest, checkTemplates } from "./http-request.js";

export type Arguments = { readonly [name: string]: Json };

/** Throws `invalid_config` for a mistake in the templates, and for a variable that is not set. */
export function createHttpTool(config: HttpToolConfig, { env }: Pick<Surroundings, "env">): Tool<Arguments> {
  const secrets = new Secrets(env, `The tool "${config.name}"`);
  checkTemplates(config, secrets);

  async function call(given: Arguments, signal: AbortSignal): Promise<Json> {
    const request = buildRequest(config, { args: withDefaults(config, given), secrets });
    const reply = await send({ ...request, signal, timeoutMs: config.timeout_ms });
    const text = await replyText(reply);
    try {
      if (!reply.ok) throw new Error(`${reply.url.host} answered HTTP ${reply.status}.`);
      if (!text.trim()) return `HTTP ${reply.status}, with an empty reply.`;
      const data = await parseReply(text, reply.mediaType, config.reply);
      return config.pick ? pick(data, config.pick) : data;
    } catch (error) {
      // The reply holds the cause, such as a SOAP fault or GraphQL's list of errors.
      throw new Error(`${messageOf(error)} It said: ${secrets.excerpt(text) || "nothing."}`);
    }
  }

  return {
    name: config.name,
    description: config.description,
    schema: argumentsSchema(config),
    confirm: config.confirm,
    async execute(args, { signal }) {
      try {
        return secrets.hideIn(await call(args, signal));
      } catch (error) {
        throw secrets.error(error instanceof AgonError ? error.code : "tool_failed", error);
      }
    },
  };
}

function withDefaults({ parameters }: HttpToolConfig, given: Arguments): Map<string, Json> {
  const args = new Map<string, Json>();
  for (const [name, parameter] of Object.entries(parameters)) {
    const value = (Object.hasOwn(given, name) ? given[name] : undefined) ?? parameter.default;
    if (value !== undefined) args.set(name, value);
  }
  return args;
}

function argumentsSchema({ parameters }: HttpToolConfig): JsonSchema {
  const entries = Object.entries(parameters);
  // Some providers reject an array that says nothing of its items.
  const properties = entries.map(([name, { optional: _, ...schema }]) => [
    name,
    schema.type === "array" ? { items: { type: "string" }, ...schema } : schema,
  ]);
  const required = entries.filter(([, parameter]) => !parameter.optional && parameter.default === undefined);
  return {
    type: "object",
    properties: Object.fromEntries(properties),
    required: required.map(([name]) => name),
    additionalProperties: false,
  };
}
