import { AgonError } from "../../core/errors.js";
import type { SandboxLanguage } from "./guest/protocol.js";

// Attempts that each hold one sandbox and want a second would otherwise wait on each other until their deadlines.
const MAX_WAIT_MS = 120_000;

interface Waiter {
  readonly max: number;
  admit(): void;
}

const lines: Record<SandboxLanguage, { taken: number; readonly waiting: Set<Waiter> }> = {
  javascript: { taken: 0, waiting: new Set() },
  python: { taken: 0, waiting: new Set() },
};

/** Waits in turn until fewer than `max` sandboxes of a language are open. Call what it gives once, to leave. */
export function takeSlot(language: SandboxLanguage, max: number, signal: AbortSignal): Promise<() => void> {
  signal.throwIfAborted();
  const line = lines[language];
  const advance = (): void => {
    for (const waiter of line.waiting) if (line.taken < waiter.max) waiter.admit();
  };
  return new Promise((resolve, reject) => {
    const stopWaiting = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", onAbort);
      line.waiting.delete(waiter);
    };
    const waiter: Waiter = {
      max,
      admit() {
        stopWaiting();
        line.taken++;
        resolve(() => {
          line.taken--;
          advance();
        });
      },
    };
    const onAbort = (): void => {
      stopWaiting();
      reject(signal.reason);
    };
    const timer = setTimeout(() => {
      stopWaiting();
      const cause = `All ${max} ${language} sandboxes stayed in use for ${MAX_WAIT_MS / 1000} s.`;
      reject(new AgonError("tool_failed", `${cause} Run fewer tasks at once, or raise sandbox.max_processes.`));
    }, MAX_WAIT_MS);
    signal.addEventListener("abort", onAbort);
    line.waiting.add(waiter);
    advance();
  });
}
