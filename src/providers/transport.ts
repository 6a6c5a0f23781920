// The `fetch` that the SDKs are given. Node's own gives up after 300 s of silence, which a reasoning model can exceed,
// and its web streams cost more than all the rest of a call. This one has no timeouts, since the retry layer has.
import type { Dispatcher } from "undici";
import Agent from "undici/lib/dispatcher/agent.js";
import { exchange, type Incoming, readBody } from "./exchange.js";

const NO_TIMEOUTS = { headersTimeout: 0, bodyTimeout: 0 };
const LOOPBACK = /^https?:\/\/(localhost|127(\.\d+){3}|\[::1\])([:/]|$)/i;

const direct = new Agent(NO_TIMEOUTS);
const hasProxy = ["HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"].some((name) => process.env[name]);
let proxied: Promise<Dispatcher> | undefined;

export const isLoopback = (url: string): boolean => LOOPBACK.test(url);

function proxy(): Promise<Dispatcher> {
  proxied ??= import("undici").then(({ EnvHttpProxyAgent }) => new EnvHttpProxyAgent(NO_TIMEOUTS));
  return proxied;
}

/** The part of `Response` that the OpenAI SDK reads. */
class LeanResponse {
  readonly ok = true;
  readonly status: number;
  readonly headers: Incoming["headers"];
  readonly body: Incoming["body"];

  constructor(
    readonly url: string,
    { status, headers, body }: Incoming,
  ) {
    this.status = status;
    this.headers = headers;
    this.body = body;
  }

  text(): Promise<string> {
    return readBody(this.body);
  }

  async json(): Promise<unknown> {
    return JSON.parse(await this.text());
  }
}

async function send(url: string, { method = "GET", headers: given, body, signal }: RequestInit): Promise<Incoming> {
  const headers = Object.fromEntries(given instanceof Headers ? given : new Headers(given));
  const form = body instanceof FormData ? new Response(body) : undefined;
  if (form) headers["content-type"] = form.headers.get("content-type") ?? "";
  const bytes = form ? Buffer.from(await form.arrayBuffer()) : (body as string | undefined);
  const dispatcher = hasProxy && !isLoopback(url) ? await proxy() : direct;
  return exchange(dispatcher, url, { method, headers, body: bytes, signal });
}

/** Every error body becomes `{ error }`, the one shape from which all the SDKs read a message. */
async function errorResponse(response: Incoming): Promise<Response> {
  const text = await readBody(response.body);
  const location = response.headers.get("location");
  let body: unknown = text || (location && `it redirects to ${location}`);
  try {
    body = JSON.parse(text);
  } catch {
    // The text itself is the message.
  }
  // Gemini wraps its error in an array.
  const [only] = [body].flat();
  const wrapped = typeof only === "object" && only !== null && "error" in only ? only : { error: only };
  const headers = new Headers([...response.headers]);
  headers.set("content-type", "application/json");
  headers.delete("content-length");
  return new Response(JSON.stringify(wrapped), { status: response.status, headers });
}

function fetchWith(respond: (url: string, response: Incoming) => Response): typeof fetch {
  const fetcher: typeof fetch = async (input, init = {}) => {
    const response = await send(String(input), init);
    return response.status < 300 ? respond(String(input), response) : errorResponse(response);
  };
  // Without this, an SDK makes a request just to learn which `Response` and `FormData` go with its `fetch`.
  return Object.assign(fetcher, { Response });
}

export const leanFetch = fetchWith((url, response) => new LeanResponse(url, response) as unknown as Response);

/** For the SDKs that need a real web stream. */
export const streamFetch = fetchWith(
  (_, { status, headers, body }) => new Response(body, { status, headers: [...headers] }),
);
