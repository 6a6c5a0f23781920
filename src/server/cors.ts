// Lets pages of other origins call the gateway and give feedback. The other routes stay closed to them.
import type { IncomingMessage, ServerResponse } from "node:http";

const OPEN_ROUTES = /^\/(v1\/|api\/feedback(\?|$))/;
const EXPOSED = "x-agon-task-id, x-request-id, retry-after, x-should-retry";

/** How the config lets this request's origin in: by its name, as one of all, or not. */
export function corsAccess(
  origins: readonly string[],
  { url = "", headers }: IncomingMessage,
): "named" | "any" | undefined {
  if (headers.origin === undefined || !OPEN_ROUTES.test(url)) return undefined;
  return origins.includes(headers.origin) ? "named" : origins.includes("*") ? "any" : undefined;
}

/** True for a preflight request, which needs no more than these headers. */
export function setCorsHeaders(
  origins: readonly string[],
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): boolean {
  if (origins.length > 0) outgoing.setHeader("vary", "origin");
  if (!corsAccess(origins, incoming)) return false;
  const { origin = "", "access-control-request-headers": asked = "" } = incoming.headers;
  outgoing.setHeader("access-control-allow-origin", origin);
  outgoing.setHeader("access-control-expose-headers", EXPOSED);
  if (incoming.method !== "OPTIONS") return false;
  outgoing.setHeader("access-control-allow-methods", "GET, POST");
  outgoing.setHeader("access-control-allow-headers", asked);
  outgoing.setHeader("access-control-max-age", "600");
  return true;
}
