import type { ReactNode } from "react";
import { dollars } from "../../charts/format.js";
import { path, type Query, withQuery } from "../api/address.js";
import { get } from "../api/client.js";
import { type Resource, useLoad } from "../api/hooks.js";
import type { TaskSummary } from "../api/types.js";
import { isUnfinished, STATUS_TONES } from "../contest/status.js";
import { Badge } from "../ui/layout.js";
import { Link } from "../ui/router.js";
import { Time } from "../ui/time.js";

const REFRESH_MS = 3000;

interface Found {
  readonly tasks: readonly TaskSummary[];
  readonly nextCursor: string | null;
}

/** A search that finds little can give an empty page before its end, so this goes on until it has something. */
export function useTasks(query: Query): Resource<Found> {
  async function search(signal: AbortSignal, cursor = query.cursor): Promise<Found> {
    const found = await get<Found>(withQuery("/api/tasks", { ...query, cursor }), signal);
    return found.tasks.length === 0 && found.nextCursor ? search(signal, found.nextCursor) : found;
  }
  return useLoad(withQuery("", query), search, ({ tasks }) => (tasks.some(isUnfinished) ? REFRESH_MS : undefined));
}

/** With `agent`, a finished task says how it went for that one. */
export function TaskList({
  tasks,
  agent,
}: {
  readonly tasks: readonly TaskSummary[];
  readonly agent?: string;
}): ReactNode {
  function badgeOf({ status, winner }: TaskSummary): ReactNode {
    if (status !== "completed") return <Badge tone={STATUS_TONES[status]}>{status}</Badge>;
    if (winner === null) return <Badge tone="warn">undecided</Badge>;
    if (agent === undefined) return <Badge tone="good">decided</Badge>;
    return winner === agent ? <Badge tone="accent">won</Badge> : <Badge>took part</Badge>;
  }
  return (
    <ul className="items bare">
      {tasks.map((task) => (
        <li key={task.id}>
          <Link className="name clamped" to={path`/tasks/${task.id}`}>
            {task.input}
          </Link>
          {badgeOf(task)}
          <p className="facts">
            <Time at={task.createdAt} />
            <span>{task.domain}</span>
            {task.answeredBy && <span>by {task.answeredBy}</span>}
            {task.agents.length > 1 && <span>{task.agents.length} asked</span>}
            {task.costUsd !== null && <span>{dollars(task.costUsd)}</span>}
            {task.run && <span>eval</span>}
            {task.hasFeedback && <span>has feedback</span>}
          </p>
        </li>
      ))}
    </ul>
  );
}
