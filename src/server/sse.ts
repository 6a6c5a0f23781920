import { type SSEMessage, streamSSE } from "hono/streaming";
import { messageOf } from "../core/errors.js";
import type { Exchange, Service } from "./context.js";
import { errorBodyFor, HttpError, refusalOf } from "./errors.js";

/**
 * Streams messages, where undefined is a sign of life. Nothing is sent before the first, so an error until then has
 * its own status. A later one is the stream's last message.
 */
export async function sendEvents(
  { log }: Service,
  c: Exchange,
  messages: AsyncGenerator<SSEMessage | undefined>,
  encodeError = (error: HttpError): SSEMessage => ({
    event: "error",
    data: JSON.stringify(errorBodyFor(c.env.incoming, error)),
  }),
): Promise<Response> {
  let next = await messages.next();
  // Without this, nginx holds a stream back until it ends.
  c.header("x-accel-buffering", "no");
  return streamSSE(c, async (stream) => {
    try {
      for (; !next.done; next = await messages.next()) {
        await (next.value ? stream.writeSSE(next.value) : stream.write(": waiting\n\n"));
      }
    } catch (error) {
      const refusal = refusalOf(error);
      if (!refusal) log.error({ request_id: c.env.requestLog.requestId, error: messageOf(error) }, "a stream failed");
      await stream.writeSSE(
        encodeError(refusal ?? new HttpError(500, "internal", "The stream failed. Connect again.")),
      );
    }
  });
}
