// A streamed reply. The SDK's own reader passes each event through four generators and copies its bytes in three.
import { StringDecoder } from "node:string_decoder";
import { createParser } from "eventsource-parser";
import { APIError } from "openai";

type Failure = { readonly type?: string; readonly error?: object } | null;

/** Resolves when the body ends. An error inside the stream is thrown, as the SDK throws one that has a status. */
export async function readEvents<Event>({ body, headers }: Response, onEvent: (event: Event) => void): Promise<void> {
  let done = false;
  const parser = createParser({
    onEvent({ data }) {
      done ||= data.startsWith("[DONE]");
      if (done || data === "") return;
      const event: Failure = JSON.parse(data);
      const error = event?.error || (event?.type === "error" && event);
      if (error) throw new APIError(undefined, error, undefined, headers);
      if (event) onEvent(event as Event);
    },
  });
  const decoder = new StringDecoder();
  let begun = false;
  for await (const chunk of body ?? []) {
    const text = decoder.write(chunk);
    parser.feed(begun ? text : text.replace(/^\uFEFF/, ""));
    begun ||= text !== "";
  }
}
