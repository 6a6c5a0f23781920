/** The longest delay that a timer can hold, about 24 days. */
export const MAX_TIMEOUT_MS = 2 ** 31 - 1;

export type Settled<Value> =
  | { readonly state: "returned"; readonly value: Value }
  | { readonly state: "threw"; readonly error: unknown }
  | { readonly state: "timeout" }
  | { readonly state: "aborted" };

/**
 * Runs other people's code. It never rejects, and it settles on time even when the work ignores its signal.
 * The work asks for the signal through a function, since creating one costs more than an instant agent does.
 */
export function withDeadline<Value>(
  work: (signal: () => AbortSignal) => Promise<Value> | Value,
  timeoutMs: number,
  cancel?: AbortSignal,
): Promise<Settled<Value>> {
  if (cancel?.aborted) return Promise.resolve({ state: "aborted" });
  return new Promise((resolve) => {
    const controller = new AbortController();
    const settle = (settled: Settled<Value>): void => {
      clearTimeout(timer);
      cancel?.removeEventListener("abort", onCancel);
      resolve(settled);
    };
    const onCancel = (): void => {
      settle({ state: "aborted" });
      controller.abort(cancel?.reason);
    };
    const timer = setTimeout(() => {
      settle({ state: "timeout" });
      controller.abort(new DOMException(`The deadline of ${timeoutMs} ms passed.`, "TimeoutError"));
    }, timeoutMs);
    cancel?.addEventListener("abort", onCancel);
    new Promise<Value>((started) => started(work(() => controller.signal))).then(
      (value) => settle({ state: "returned", value }),
      (error: unknown) => settle({ state: "threw", error }),
    );
  });
}
