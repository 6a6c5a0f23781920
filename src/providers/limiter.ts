import { setTimeout as sleep } from "node:timers/promises";

/** Holds requests to one provider to so many at once, and so many a minute. First come, first served. */
export class Limiter {
  #running = 0;
  #nextStart = 0;
  readonly #waiting = new Set<() => void>();
  readonly #gapMs: number;

  constructor(
    private readonly concurrency: number,
    requestsPerMinute = Number.POSITIVE_INFINITY,
  ) {
    this.#gapMs = 60_000 / requestsPerMinute;
  }

  /** Takes a place, which `leave` gives back. Returns a promise only when there is a wait, and then may reject. */
  enter(signal: AbortSignal): Promise<void> | undefined {
    if (this.#running >= this.concurrency) return this.#queue(signal).then(() => this.#pace(signal));
    this.#running += 1;
    return this.#pace(signal);
  }

  leave(): void {
    const [next] = this.#waiting;
    if (next) next();
    else this.#running -= 1;
  }

  #queue(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const wake = (): void => {
        this.#waiting.delete(wake);
        signal.removeEventListener("abort", wake);
        if (signal.aborted) reject(signal.reason);
        else resolve();
      };
      this.#waiting.add(wake);
      signal.addEventListener("abort", wake);
      if (signal.aborted) wake();
    });
  }

  /** Spaces requests evenly, since providers measure a minute's limit over much shorter spans. */
  #pace(signal: AbortSignal): Promise<void> | undefined {
    if (this.#gapMs === 0) return undefined;
    const now = performance.now();
    const start = Math.max(now, this.#nextStart);
    this.#nextStart = start + this.#gapMs;
    if (start === now) return undefined;
    return sleep(start - now, undefined, { signal }).catch((error: unknown) => {
      this.leave();
      throw error;
    });
  }
}
