// Tells the servers at once what happens to tasks in this process. Without it they would find it in the log, later.
import { randomBytes } from "node:crypto";
import type { EventBus, EventOf } from "../core/events.js";
import { openNotices } from "../store/postgres/notices.js";

/** Streamed text or progress from another process. It is not logged. */
export interface Piece {
  /** Differs between goes at the task. */
  readonly epoch: string;
  readonly number: number;
  readonly event: EventOf<"agent.text" | "agent.progress">;
}

/** Without `piece`, it says that the log has more on the task. */
export interface TaskNotice {
  readonly taskId: string;
  readonly piece?: Piece;
  readonly finished?: boolean;
}

/** Returns the function that stops it. */
export async function startRelay(
  url: string,
  events: EventBus,
  hear?: (news: TaskNotice) => void,
): Promise<() => Promise<void>> {
  const notices = await openNotices<TaskNotice>(url, hear);
  const goes = new Map<string, { epoch: string; number: number }>();
  events.on("*", (event) => {
    if (event.type === "contest.started") goes.set(event.taskId, { epoch: randomBytes(6).toString("hex"), number: 0 });
    else if (event.type === "contest.interrupted") goes.delete(event.taskId);
    else if (event.type === "agent.submitted") notices.send({ taskId: event.taskId });
    else if (event.type === "contest.finished") {
      goes.delete(event.taskId);
      notices.send({ taskId: event.taskId, finished: true });
    } else if (event.type === "agent.text" || event.type === "agent.progress") {
      const go = goes.get(event.taskId);
      if (go) notices.send({ taskId: event.taskId, piece: { epoch: go.epoch, number: ++go.number, event } });
    }
  });
  return notices.close;
}
