import { MAX_TIMEOUT_MS, withDeadline } from "../core/deadline.js";
import { AgonError } from "../core/errors.js";
import { withAnySignal } from "../core/signals.js";

export const closedError = (): AgonError =>
  new AgonError("cancelled", "This Agon has been closed. Create another with createAgon().");

/** The work in progress of one `Agon`, which `close` cancels and waits for. */
export class InFlight {
  readonly #closing = new AbortController();
  readonly #running = new Map<string | symbol, Promise<unknown>>();

  /** Work under one key takes turns. Its signal aborts with any of those given, and on `close`. */
  run<Value>(
    work: (signal: AbortSignal) => Promise<Value>,
    signals: readonly (AbortSignal | undefined)[] = [],
    key: string | symbol = Symbol(),
  ): Promise<Value> {
    if (this.#closing.signal.aborted) return Promise.reject(closedError());
    return withAnySignal([...signals, this.#closing.signal], async (signal) => {
      while (this.#running.has(key)) {
        await withDeadline(() => this.#running.get(key), MAX_TIMEOUT_MS, signal);
        if (signal.aborted) throw new AgonError("cancelled", "It was stopped while it waited for the same task.");
      }
      const done = work(signal).finally(() => this.#running.delete(key));
      this.#running.set(key, done);
      return done;
    });
  }

  /** Resolves once the work that is in progress now has ended. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.#running.values());
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.settled();
  }
}
