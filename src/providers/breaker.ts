import { ProviderError } from "../core/errors.js";

/** After some failures in a row, calls fail at once for a while. Then one is let through, to see if it has mended. */
export class Breaker {
  #failures = 0;
  #openUntil = 0;
  #cause: ProviderError | undefined;

  constructor(
    private readonly threshold: number,
    private readonly pauseMs: number,
  ) {}

  get isOpen(): boolean {
    return this.#cause !== undefined && performance.now() < this.#openUntil;
  }

  /** Throws unless a call may go ahead. */
  admit(): void {
    if (!this.#cause) return;
    if (!this.isOpen) {
      this.#openUntil = performance.now() + this.pauseMs;
      return;
    }
    const { fault, message } = this.#cause;
    if (fault !== "outage") throw this.#cause;
    const seconds = Math.ceil((this.#openUntil - performance.now()) / 1000);
    throw new ProviderError(fault, `it is left alone for ${seconds} s after failing again and again: ${message}`);
  }

  succeeded(): void {
    this.#failures = 0;
    this.#cause = undefined;
  }

  failed(cause: ProviderError): void {
    if (++this.#failures < this.threshold) return;
    this.#cause = cause;
    this.#openUntil = performance.now() + this.pauseMs;
  }
}
