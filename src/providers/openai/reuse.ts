import type { OpenAI } from "openai";

type Built = Awaited<ReturnType<OpenAI["buildRequest"]>>;

const COMPLETIONS = ["/chat/completions", "/responses"];

/**
 * The SDK takes longer to work out a request's address and headers than the request takes to send. For one model they
 * never change, as long as the client has a fixed key and no retries, and its callers pass nothing but a signal.
 */
export function reuseRequests(client: OpenAI): OpenAI {
  const build = client.buildRequest.bind(client);
  const known = new Map<string, Built>();
  client.buildRequest = async (options, attempt) => {
    const { path, body, signal } = options;
    if (!COMPLETIONS.includes(path)) return build(options, attempt);
    // Azure has the model in the address.
    const { model } = body as { model: string };
    const key = `${path} ${model}`;
    const built = known.get(key) ?? (await build({ ...options, body: { model }, signal: undefined }, attempt));
    known.set(key, built);
    return { ...built, req: { method: "POST", headers: built.req.headers, signal, body: JSON.stringify(body) } };
  };
  return client;
}
