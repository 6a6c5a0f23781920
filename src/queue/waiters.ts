import { onAbort } from "../core/signals.js";

/** Callers that wait for something by its id. */
export class Waiters<Value> {
  readonly #byId = new Map<string, Set<(value: Value | undefined) => void>>();

  get ids(): string[] {
    return [...this.#byId.keys()];
  }

  has(id: string): boolean {
    return this.#byId.has(id);
  }

  /** Resolves with undefined when the signal aborts first. */
  wait(id: string, signal?: AbortSignal): Promise<Value | undefined> {
    if (signal?.aborted) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const waiting = this.#byId.get(id) ?? new Set();
      const wake = (value: Value | undefined): void => {
        unsubscribe();
        if (waiting.delete(wake) && waiting.size === 0) this.#byId.delete(id);
        resolve(value);
      };
      this.#byId.set(id, waiting.add(wake));
      const unsubscribe = onAbort(signal, () => wake(undefined));
    });
  }

  wake(id: string, value?: Value): void {
    for (const wake of this.#byId.get(id) ?? []) wake(value);
  }
}
