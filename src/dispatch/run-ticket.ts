import type { Arena } from "../arena/arena.js";
import { recordOf } from "../arena/record.js";
import { AgonError } from "../core/errors.js";
import type { EventBus } from "../core/events.js";
import type { Ending, FinishedTask } from "../core/record.js";
import type { RunControl } from "../core/request.js";
import type { ExecutionStore, TaskLog } from "../core/stores.js";
import { outputOf, sumCosts, type Task } from "../core/task.js";
import type { Ticket } from "../store/service/tickets.js";
import type { FileShelf } from "./files.js";

/** Why a task is stopped. Only `shutdown` leaves it to go on later. */
export type Interruption = "cancel" | "deadline" | "shutdown";

export interface Runway {
  readonly arena: Pick<Arena, "rules">;
  runFor(origin: Ticket["origin"]): Promise<Arena["run"]>;
  readonly executions: ExecutionStore;
  readonly files: FileShelf;
  readonly events: EventBus;
}

export interface Attempt {
  /** Aborts with an `Interruption`. */
  readonly stop: AbortSignal;
  readonly confirm: RunControl["confirm"];
  /** Saves reading the task back, when it has just been accepted. */
  readonly task: Task | undefined;
}

/** Takes an accepted task to its ending. Undefined after a shutdown. It rejects only if trying again may help. */
export async function runTicket(ticket: Ticket, attempt: Attempt, runway: Runway): Promise<FinishedTask | undefined> {
  const { taskId: id, overrides } = ticket;
  const { files } = runway;
  const run = await runway.runFor(ticket.origin);
  const { stop, confirm } = attempt;
  const { input, attachments: uploads } = attempt.task ?? (await read(id, runway)).task;
  try {
    const request = { ...overrides, id, input, attachments: uploads.length > 0 ? await files.place(id) : [] };
    try {
      if (!stop.aborted) return await run(request, { suspend: stop, confirm });
    } catch (error) {
      if (!stop.aborted) throw error;
    }
    const why = stop.reason as Interruption;
    if (why === "shutdown") return undefined;
    if (why === "cancel") return await endEarly(ticket, "cancelled", "The task was cancelled.", runway);
    const { submissions } = await read(id, runway);
    if (!submissions.some(({ result }) => outputOf(result) !== undefined)) {
      return await endEarly(ticket, "failed", "The deadline passed before any agent answered.", runway);
    }
    // The answers that came in time are put to the vote, which takes none.
    return await run({ ...request, judge: "vote", maxCalls: submissions.length });
  } catch (error) {
    // Such as an agent that has left the config since the task was accepted.
    if (!(error instanceof AgonError) || !error.isBadInput || error.code === "conflict") throw error;
    return await endEarly(ticket, "failed", error.message, runway);
  } finally {
    if (uploads.length > 0) await files.clear(id);
  }
}

async function read(id: string, { executions }: Runway): Promise<TaskLog> {
  const log = await executions.read(id);
  if (log) return log;
  throw new AgonError("store_failed", `The task "${id}" is in the queue but not in the log. Check the database.`);
}

/** An ending without a contest, from which reputation learns nothing. */
async function endEarly(
  { taskId, overrides }: Ticket,
  status: Ending["status"],
  reasoning: string,
  runway: Runway,
): Promise<FinishedTask> {
  const { arena, executions, events } = runway;
  const log = await read(taskId, runway);
  if (log.ending) return recordOf(log) as FinishedTask;
  const { calls } = await executions.readWork(taskId);
  const cutOff = calls.filter(({ caller }) => !log.submissions.some(({ agent }) => agent === caller));
  const usual = await arena.rules().catch(() => undefined);
  const ending: Ending = {
    status,
    answer: null,
    answeredBy: null,
    confidence: null,
    judge: overrides.judge ?? usual?.judge ?? "vote",
    verdict: { winner: null, scores: {}, reasoning },
    routing: { strategy: overrides.strategy ?? usual?.strategy ?? "adaptive", stoppedBecause: reasoning, excluded: [] },
    costUsd: sumCosts([...log.submissions, ...cutOff].map(({ costUsd }) => costUsd)),
    finishedAt: new Date().toISOString(),
  };
  await executions.append([{ type: "ending", taskId, ending, submissionCount: log.submissions.length }]);
  const record = recordOf({ ...log, ending }) as FinishedTask;
  events.emit({ type: "contest.finished", taskId, record });
  return record;
}
