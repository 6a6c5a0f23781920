// The `fetch` that the SDKs are given. It follows no redirect, and evens out what their readers cannot take.
import { request } from "undici";
import { dispatcherFor } from "../io/connections.js";

async function send(url: string | URL | Request, init: RequestInit = {}): Promise<Response> {
  const { method = "GET", signal } = init;
  const sent = Object.fromEntries(init.headers instanceof Headers ? init.headers : new Headers(init.headers));
  const form = init.body instanceof FormData ? new Response(init.body) : undefined;
  if (form) sent["content-type"] = form.headers.get("content-type") ?? "";
  const bytes = form ? Buffer.from(await form.arrayBuffer()) : (init.body as string | undefined);
  const options = { method, headers: sent, body: bytes, signal, dispatcher: dispatcherFor(String(url)) };
  const { statusCode: status, headers: received, body } = await request(String(url), options);
  const headers = Object.fromEntries(Object.entries(received).map(([name, value]) => [name, String(value)]));
  if (status >= 300) return errorResponse(status, headers, await body.text());
  const isEvents = headers["content-type"]?.includes("event-stream");
  return new Response(isEvents ? withoutEmptyEvents(body) : body, { status, headers });
}

/** Without `Response`, an SDK makes a request just to learn which `Response` and `FormData` go with its `fetch`. */
export const providerFetch: typeof fetch = Object.assign(send, { Response });

/** Every error body becomes `{ error }`, the one shape from which all the SDKs read a message. */
function errorResponse(status: number, headers: Record<string, string>, text: string): Response {
  let body: unknown = text || (headers.location && `it redirects to ${headers.location}`);
  try {
    body = JSON.parse(text);
  } catch {
    // The text itself is the message.
  }
  // Gemini wraps its error in an array.
  const [only] = [body].flat();
  const wrapped = typeof only === "object" && only !== null && "error" in only ? only : { error: only };
  const { "content-length": _, ...kept } = headers;
  return new Response(JSON.stringify(wrapped), { status, headers: { ...kept, "content-type": "application/json" } });
}

/** Some servers keep a stream alive with events that have no data, or start it with a byte order mark. */
async function* withoutEmptyEvents(body: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const decoder = new TextDecoder();
  let rest = "";
  for await (const chunk of body) {
    const events = (rest + decoder.decode(chunk, { stream: true })).split(/\r\n\r\n|\n\n|\r\r/);
    rest = events.pop() ?? "";
    const kept = events.filter((event) => /^data:.*\S/m.test(event));
    if (kept.length > 0) yield Buffer.from(`${kept.join("\n\n")}\n\n`);
  }
}
