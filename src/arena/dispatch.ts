import type { FinishedTask } from "../core/record.js";
import type { RunControl, TaskRequest } from "../core/request.js";
import type { TaskContext } from "./context.js";
import { execute } from "./execute.js";
import { prepare } from "./prepare.js";

/** Takes a request to its record, in this process or on a worker. A second call with the same id waits for the first. */
export function dispatch(request: TaskRequest, caller: TaskContext, control: RunControl = {}): Promise<FinishedTask> {
  const id = typeof request?.id === "string" ? request.id.trim() : undefined;
  return track(caller, control, id, async (context) => {
    const task = await prepare(request, context);
    const wasSent = await context.remote?.(task, context);
    return execute(wasSent ? { ...task, newTask: undefined } : task, context);
  });
}

/** Runs work under the caller's signals, as the only work on that task in this process, and so that `close` stops it. */
export function track<Value>(
  context: TaskContext,
  { signal, suspend, confirm = context.confirm, waitForBackground }: RunControl,
  taskId: string | undefined,
  work: (context: TaskContext) => Promise<Value>,
): Promise<Value> {
  const suspends = suspend ? [...context.suspends, suspend] : context.suspends;
  const signals = [context.signal, signal, ...suspends];
  const start = (stop: AbortSignal): Promise<Value> =>
    work({ ...context, signal: stop, suspends, confirm, waitForBackground });
  return context.services.inFlight.run(start, signals, taskId, context.background !== undefined);
}
