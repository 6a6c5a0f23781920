// One HTTP request, straight on a dispatcher. A Node stream around each reply would cost as much as the request itself.
import type { Dispatcher } from "undici";

export interface Outgoing {
  readonly method: string;
  readonly headers: Record<string, string>;
  readonly body: string | Buffer | undefined;
  readonly signal: AbortSignal | null | undefined;
}

export interface Incoming {
  readonly status: number;
  /** By name, in lower case. */
  readonly headers: Map<string, string>;
  /** To be read once. Leaving it early ends the request. */
  readonly body: AsyncIterable<Uint8Array>;
}

/** Resolves when the reply's headers have come. A later failure, or an abort, is thrown to the reader of the body. */
export function exchange(dispatcher: Dispatcher, url: string, outgoing: Outgoing): Promise<Incoming> {
  return new Promise((resolve, reject) => {
    const { method, headers, body, signal } = outgoing;
    const { origin, pathname, search } = new URL(url);
    signal?.throwIfAborted();
    const handler = new Receiver(signal, resolve, reject);
    dispatcher.dispatch({ origin, path: pathname + search, method, headers, body }, handler);
  });
}

export async function readBody(body: Incoming["body"]): Promise<string> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of body) chunks.push(chunk);
  return new TextDecoder().decode(Buffer.concat(chunks));
}

class Receiver implements Dispatcher.DispatchHandler {
  readonly #chunks: Uint8Array[] = [];
  #controller: Dispatcher.DispatchController | undefined;
  #ending: { readonly error?: Error } | undefined;
  #wake: (() => void) | undefined;
  readonly #onAbort = (): void => this.#stop(this.signal?.reason);

  constructor(
    private readonly signal: Outgoing["signal"],
    private readonly resolve: (incoming: Incoming) => void,
    private readonly reject: (error: Error) => void,
  ) {
    signal?.addEventListener("abort", this.#onAbort);
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.#controller = controller;
    // It was aborted while it waited for a connection.
    if (this.#ending?.error) controller.abort(this.#ending.error);
  }

  onResponseStart(_: unknown, status: number, given: Record<string, string | string[] | undefined>): void {
    if (status < 200) return;
    const headers = new Map<string, string>();
    for (const name in given) headers.set(name, String(given[name]));
    this.resolve({ status, headers, body: this.#read() });
  }

  onResponseData(_: unknown, chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#wake?.();
  }

  onResponseEnd(): void {
    this.#end({});
  }

  onResponseError(_: unknown, error: Error): void {
    this.#end({ error });
  }

  async *#read(): AsyncIterable<Uint8Array> {
    try {
      while (this.#chunks.length > 0 || !this.#ending) {
        const chunk = this.#chunks.shift();
        if (chunk) yield chunk;
        else await new Promise<void>((wake) => (this.#wake = wake));
      }
      if (this.#ending.error) throw this.#ending.error;
    } finally {
      if (!this.#ending) this.#stop(new DOMException("The reply is no longer wanted.", "AbortError"));
    }
  }

  #stop(error: Error): void {
    this.#end({ error });
    this.#controller?.abort(error);
  }

  #end(ending: { readonly error?: Error }): void {
    this.#ending ??= ending;
    this.signal?.removeEventListener("abort", this.#onAbort);
    if (ending.error) this.reject(ending.error);
    this.#wake?.();
  }
}
