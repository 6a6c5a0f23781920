import { Worker } from "node:worker_threads";
import { AgonError, type ErrorCode, messageOf } from "../../core/errors.js";
import { built } from "../../core/installation.js";
import { LimitError } from "../allowance.js";

export type Reply =
  | { readonly value: unknown }
  | { readonly code: ErrorCode; readonly message: string }
  | { readonly code: ErrorCode; readonly fact: string; readonly key: string };

/** Answers an `Isolate`'s requests, in the process that it started. */
export function serve<Request>(handle: (request: Request) => unknown): void {
  const [maxMemoryMb, parent] = process.argv.slice(2).map(Number);
  new Worker(built("src/formats/isolate/watchdog.js"), { workerData: { maxMemoryMb, parent } }).unref();
  process.on("message", async (request) => {
    let reply: Reply;
    try {
      reply = { value: (await handle(request as Request)) ?? null };
    } catch (error) {
      const code = error instanceof AgonError ? error.code : "tool_failed";
      reply =
        error instanceof LimitError ? { code, fact: error.fact, key: error.key } : { code, message: messageOf(error) };
    }
    process.send?.(reply);
  });
}
