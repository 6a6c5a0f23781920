// A process, not a worker thread: a thread's memory limit leaves out buffers and native code, and a thread cannot be
// stopped in the middle of a native call.
import { type ChildProcess, fork } from "node:child_process";
import { availableParallelism } from "node:os";
import { withDeadline } from "../../core/deadline.js";
import { AgonError, codeOf, type ErrorCode } from "../../core/errors.js";
import { LimitError } from "../allowance.js";
import type { FileLimits } from "../limits.js";
import type { Reply } from "./serve.js";

export interface Call {
  /** Starts the messages about limits, such as `Reading report.pdf`. */
  readonly subject: string;
  readonly code: ErrorCode;
  readonly timeoutMs: number;
  /** The config key that sets the deadline. */
  readonly timeoutKey: string;
  readonly signal?: AbortSignal;
}

/** Runs a module that calls `serve`, for one request at a time. A process that was ended is started again. */
export class Isolate {
  #child: ChildProcess | undefined;
  #stderr = "";

  constructor(
    private readonly module: string,
    private readonly maxMemoryMb: number,
  ) {}

  async call<Value>(request: object, call: Call): Promise<Value> {
    const { subject, timeoutMs } = call;
    const settled = await withDeadline(() => this.#exchange(request, call), timeoutMs, call.signal);
    if (settled.state === "returned") return unwrap(settled.value) as Value;
    this.close();
    if (settled.state === "threw") throw settled.error;
    if (settled.state === "aborted") throw new AgonError("cancelled", `${subject} was cancelled.`);
    throw new LimitError(`${subject} took longer than the limit of ${timeoutMs} ms`, call.timeoutKey, call.code);
  }

  close(): void {
    this.#child?.kill("SIGKILL");
    this.#child = undefined;
  }

  #exchange(request: object, { subject, code }: Call): Promise<Reply> {
    if (!this.#child?.connected) this.#child = this.#start();
    const child = this.#child;
    return new Promise((resolve, reject) => {
      const ended = (how: unknown): void => {
        const fact = `${subject} needed more memory than the limit of ${this.maxMemoryMb} MB`;
        if (this.#stderr.includes("out of memory")) reject(new LimitError(fact, "max_memory_mb", code));
        else reject(new AgonError("tool_failed", `${subject} failed, since its process ended (${how}). Try again.`));
      };
      const onClose = (status: number | null, signal: string | null): void => ended(signal ?? `status ${status}`);
      const onError = (error: Error): void => ended(codeOf(error));
      child.once("close", onClose).once("error", onError);
      child.once("message", (reply) => {
        child.off("close", onClose).off("error", onError);
        resolve(reply as Reply);
      });
      // A send fails when the process has ended, and `close` then says why.
      child.send?.(request, () => undefined);
    });
  }

  #start(): ChildProcess {
    this.#stderr = "";
    const child = fork(this.module, [String(this.maxMemoryMb), String(process.pid)], {
      env: {},
      execArgv: [`--max-old-space-size=${this.maxMemoryMb}`],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    child.on("error", () => undefined);
    child.stderr?.on("data", (text) => {
      if (child === this.#child) this.#stderr = `${this.#stderr}${text}`.slice(-(2 ** 14));
    });
    return child;
  }
}

function unwrap(reply: Reply): unknown {
  if ("value" in reply) return reply.value;
  throw "key" in reply ? new LimitError(reply.fact, reply.key, reply.code) : new AgonError(reply.code, reply.message);
}

export function reading(name: string, { timeoutMs }: FileLimits, signal?: AbortSignal): Call {
  return { subject: `Reading ${name}`, code: "invalid_file", timeoutMs, timeoutKey: "timeout_ms", signal };
}

// Hundreds of agents may read at once, and each process may take the whole memory limit.
let freeSeats = Math.max(4, availableParallelism());
const waiting: (() => void)[] = [];

/** Reads one file in a process of its own. The deadline starts with its turn. */
export async function callOnce<Value>(
  module: string,
  request: { readonly name: string; readonly limits: FileLimits },
  signal?: AbortSignal,
): Promise<Value> {
  if (freeSeats-- <= 0) await new Promise<void>((seated) => waiting.push(seated));
  const isolate = new Isolate(module, request.limits.maxMemoryMb);
  try {
    return await isolate.call<Value>(request, reading(request.name, request.limits, signal));
  } finally {
    isolate.close();
    freeSeats++;
    waiting.shift()?.();
  }
}
