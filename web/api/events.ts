// A browser's EventSource cannot send a key, so events are read with fetch.
import { path } from "./address.js";
import { ApiError, camelCased, send } from "./client.js";
import type { TaskEvent } from "./types.js";

const RETRY_MS = 1000;

interface Listener {
  onEvents(events: readonly TaskEvent[]): void;
  onConnection(isUp: boolean): void;
}

const fieldOf = (block: string, name: string): string | undefined =>
  block
    .split("\n")
    .find((line) => line.startsWith(`${name}: `))
    ?.slice(name.length + 2);

/** Resolves when the task has finished or the signal aborts. After a break it goes on from the last event. */
export async function followTask(id: string, signal: AbortSignal, { onEvents, onConnection }: Listener): Promise<void> {
  let lastId = "0";
  while (!signal.aborted) {
    try {
      const { body } = await send(path`/api/tasks/${id}/events`, { signal, headers: { "last-event-id": lastId } });
      if (!body) return;
      onConnection(true);
      const reader = body.pipeThrough(new TextDecoderStream()).getReader();
      let rest = "";
      for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
        const blocks = (rest + piece.value).split("\n\n");
        rest = blocks.pop() ?? "";
        const events = blocks.flatMap((block) => {
          const data = fieldOf(block, "data");
          lastId = fieldOf(block, "id") ?? lastId;
          return data ? [camelCased(JSON.parse(data)) as TaskEvent] : [];
        });
        onEvents(events);
        if (events.some(({ type }) => type === "contest.finished")) return;
      }
    } catch (error) {
      if (error instanceof ApiError && error.status >= 400 && error.status < 429) throw error;
    }
    if (signal.aborted) return;
    onConnection(false);
    await new Promise((go) => setTimeout(go, RETRY_MS));
  }
}
