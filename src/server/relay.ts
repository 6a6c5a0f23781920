// Tells the servers at once what happens to tasks in this process. Without it they would find it in the log, later.
import { randomBytes } from "node:crypto";
import type { EventBus } from "../core/events.js";
import { openNotices } from "../store/postgres/notices.js";
import type { Piece } from "./feed.js";

/** Without `piece`, it says that the log has more on the task. */
export interface News {
  readonly taskId: string;
  readonly piece?: Piece;
  readonly finished?: boolean;
}

/** Returns the function that stops it. */
export async function startRelay(
  url: string,
  events: EventBus,
  hear?: (news: News) => void,
): Promise<() => Promise<void>> {
  const notices = await openNotices<News>(url, hear);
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
