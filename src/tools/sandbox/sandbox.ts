import PQueue from "p-queue";
import { AgonError } from "../../core/errors.js";
import type { Attachment } from "../../core/task.js";
import { copyAttachments } from "./attachments.js";
import type { SandboxLanguage } from "./guest/protocol.js";
import { parseLimits, type SandboxLimits } from "./limits.js";
import { type SandboxResult, toResult } from "./result.js";
import { takeSlot } from "./slots.js";

export interface SandboxOptions {
  /** Copied in when the sandbox opens. A name may have folders, as in `scripts/check.py`. */
  readonly files?: readonly Attachment[];
  readonly limits?: SandboxLimits;
  /** Closes the sandbox. */
  readonly signal?: AbortSignal;
}

export interface Sandbox {
  /** A sentence for each file that was left out or renamed. */
  readonly notes: readonly string[];
  /**
   * Runs take turns, and share their variables. Whatever the code does is a result: this rejects only with
   * `cancelled` once the sandbox is closed, or with `tool_failed` if a lost interpreter cannot be replaced.
   */
  run(code: string): Promise<SandboxResult>;
  /** Ends a run that is under way. It is safe to call twice. */
  close(): Promise<void>;
}

/** Starts a fresh interpreter, first waiting its turn if `max_processes` of them are open. */
export async function openSandbox(language: SandboxLanguage, options: SandboxOptions = {}): Promise<Sandbox> {
  if (language !== "javascript" && language !== "python")
    throw new AgonError("invalid_input", `There is no sandbox for "${language}". Use javascript or python.`);
  const limits = parseLimits(options.limits);
  const { Interpreter } = await import("./interpreter.js");
  const { files, notes } = await copyAttachments(options.files ?? [], limits.file_mb);

  const closed = new AbortController();
  let interpreter: InstanceType<typeof Interpreter> | undefined;
  let leave: (() => void) | undefined;
  let closing: Promise<void> | undefined;
  const queue = new PQueue({ concurrency: 1 });

  function close(): Promise<void> {
    options.signal?.removeEventListener("abort", close);
    closed.abort(new AgonError("cancelled", "The sandbox is closed. Open a new one to run more code."));
    closing ??= Promise.resolve(interpreter?.stop()).then(() => leave?.());
    return closing;
  }

  async function discard(): Promise<void> {
    await interpreter?.stop();
    interpreter = undefined;
  }

  async function start(): Promise<InstanceType<typeof Interpreter>> {
    closed.signal.throwIfAborted();
    const fresh = new Interpreter(language, limits);
    interpreter = fresh;
    try {
      await fresh.start(files);
    } catch (error) {
      await discard();
      closed.signal.throwIfAborted();
      throw error;
    }
    return fresh;
  }

  async function run(code: string): Promise<SandboxResult> {
    const current = interpreter ?? (await start());
    closed.signal.throwIfAborted();
    const report = await current.run(code);
    closed.signal.throwIfAborted();
    if (report.stateLost) await discard();
    return toResult(report, language, limits);
  }

  options.signal?.addEventListener("abort", close);
  if (options.signal?.aborted) void close();
  try {
    const slot = await takeSlot(language, limits.max_processes, closed.signal);
    if (closing) slot();
    else leave = slot;
    await start();
  } catch (error) {
    await close();
    throw error;
  }
  return { notes, close, run: (code) => queue.add(() => run(code)) };
}
