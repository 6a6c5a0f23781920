// Local servers that speak the providers' wire protocols.
import { join } from "node:path";
import type { AgonOptions, ModelCall } from "agon-arena";
import { open } from "./arena.js";
import { folder } from "./files.js";
import { type Reply, serve } from "./http.js";

/** Each request takes the next reply, and the last is repeated. A function gets the parsed body and the response. */
export async function modelServer(...replies: (Reply | ((body, response, request) => Reply | undefined))[]) {
  const bodies = [];
  const server = await serve((request, response) => {
    const body = request.headers["content-type"]?.includes("json") && request.body ? JSON.parse(request.body) : {};
    const reply = replies[Math.min(bodies.push(body), replies.length) - 1];
    return typeof reply === "function" ? reply(body, response, request) : reply;
  });
  return { ...server, bodies };
}

/** An arena whose agon.yaml is this object, in a folder of its own. It sees none of this machine's keys. */
export function configured(config: object, options: AgonOptions = {}, files: Record<string, string | Uint8Array> = {}) {
  const root = folder({ "agon.yaml": JSON.stringify(config, null, 1), ...files });
  return open({ config: join(root, "agon.yaml"), env: {}, ...options });
}

/** One provider, `p`, at a local server, and one agent, `a`, on its model `m`. Retries do not wait. */
export async function oneModel(
  type: string,
  replies: Parameters<typeof modelServer>,
  { provider = {}, agent = {}, env = {}, ...options } = {},
) {
  const server = await modelServer(...replies);
  const providers = { p: { type, base_url: server.url, retry_delay_ms: 0, ...provider } };
  const agon = await configured({ providers, agents: [{ name: "a", model: "p/m", ...agent }] }, { env, ...options });
  return {
    ...server,
    agon,
    ask: async (request = {}) => (await agon.run({ input: "q", ...request })).submissions[0].result,
    call: (call: Partial<ModelCall> = {}, stream = {}) =>
      agon.withModels("test", (models) =>
        models.complete({ model: "p/m", messages: [{ role: "user", content: "q" }], ...call }, stream),
      ),
  };
}

export const events = (items: object[]) =>
  items.map((item) => `${"type" in item ? `event: ${item.type}\n` : ""}data: ${JSON.stringify(item)}\n\n`).join("");
export const sse = (items: object[], end = ""): Reply => ({ type: "text/event-stream", body: events(items) + end });
export const refuse = (status: number, error: object | string, headers = {}): Reply => ({
  status,
  json: { error },
  headers,
});

// Chat Completions
export const delta = (fields: object, finish_reason: string | null = null) => ({
  choices: [{ index: 0, delta: fields, finish_reason }],
});
export const chunks = (...items: object[]) => sse(items, "data: [DONE]\n\n");
export const usage = (prompt_tokens = 10, completion_tokens = 5, more = {}) => ({
  choices: [],
  usage: { prompt_tokens, completion_tokens, ...more },
});
export const chatText = (content: string, counts = usage()) =>
  chunks(delta({ role: "assistant", content }), delta({}, "stop"), counts);
export const chatCalls = (...calls: [name: string, args: object][]) =>
  chunks(
    delta({
      tool_calls: calls.map(([name, args], index) => ({
        index,
        id: `c${index}`,
        type: "function",
        function: { name, arguments: JSON.stringify(args) },
      })),
    }),
    delta({}, "tool_calls"),
    usage(),
  );
