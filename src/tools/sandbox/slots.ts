import PQueue from "p-queue";
import { takePlace } from "../../core/concurrency.js";
import { withDeadline } from "../../core/deadline.js";
import { AgonError } from "../../core/errors.js";
import type { SandboxLanguage } from "./guest/protocol.js";

// Attempts that each hold one sandbox and want a second would otherwise wait on each other until their deadlines.
const MAX_WAIT_MS = 120_000;

/** By language and limit. */
const queues = new Map<string, PQueue>();

/** Waits in turn until fewer than `max` sandboxes of a language are open. Call what it gives to leave. */
export async function takeSlot(language: SandboxLanguage, max: number, signal: AbortSignal): Promise<() => void> {
  const queue = queues.get(language + max) ?? new PQueue({ concurrency: max });
  queues.set(language + max, queue);
  const waited = await withDeadline((own) => takePlace(queue, own()), MAX_WAIT_MS, signal);
  if (waited.state === "returned") return waited.value;
  signal.throwIfAborted();
  const cause = `All ${max} ${language} sandboxes stayed in use for ${MAX_WAIT_MS / 1000} s.`;
  throw new AgonError("tool_failed", `${cause} Run fewer tasks at once, or raise sandbox.max_processes.`);
}
