// A task's record, kept current by its events for as long as it runs.
import { useEffect, useState } from "react";
import { path } from "../api/address.js";
import { get } from "../api/client.js";
import { followTask } from "../api/events.js";
import { type Resource, useApi } from "../api/hooks.js";
import type { Submission, Task, TaskEvent } from "../api/types.js";
import { isUnfinished } from "./status.js";

/** One agent's part in a contest. */
export interface Lane {
  readonly agent: string;
  readonly text: string;
  readonly doing?: string;
  readonly submission?: Submission;
}

interface Live {
  readonly task: Task;
  readonly lanes: readonly Lane[];
}

export interface Contest extends Live {
  readonly isConnected: boolean;
  /** Takes the record that an action has returned. */
  update(task: Task): void;
}

const startOf = (task: Task): Live => ({
  task,
  lanes: task.submissions.map((submission) => ({ agent: submission.agent, text: "", submission })),
});

function apply({ task, lanes }: Live, event: TaskEvent): Live {
  const change = (agent: string, edit: (lane: Lane) => Partial<Lane>): Live => ({
    task,
    lanes: lanes.map((lane) => (lane.agent === agent ? { ...lane, ...edit(lane) } : lane)),
  });
  switch (event.type) {
    case "contest.started":
      return { task: { ...task, status: "running" }, lanes };
    case "agent.asked":
      // An agent that a restart cut off is asked again, which voids its text.
      return lanes.some(({ agent }) => agent === event.agent)
        ? change(event.agent, () => ({ text: "" }))
        : { task, lanes: [...lanes, { agent: event.agent, text: "" }] };
    case "agent.text":
      return change(event.agent, ({ text }) => ({ text: (event.restart ? "" : text) + event.text }));
    case "agent.progress":
      return change(event.agent, () => ({ doing: event.message }));
    case "agent.step": {
      const { step } = event;
      return step.type === "tool" ? change(step.caller, () => ({ doing: `Used ${step.name}` })) : { task, lanes };
    }
    case "agent.submitted":
      return change(event.submission.agent, () => ({ submission: event.submission }));
    case "contest.finished":
      return startOf(event.record);
    default:
      return { task, lanes };
  }
}

export function useContest(id: string): Resource<Contest> {
  const { data: record, ...loading } = useApi<Task>(path`/api/tasks/${id}`);
  const [live, setLive] = useState<Live>();
  const [isConnected, onConnection] = useState(true);
  const [error, setError] = useState<Error>();

  useEffect(() => {
    if (!record) return;
    setLive(startOf(record));
    setError(undefined);
    if (!isUnfinished(record)) return;
    const control = new AbortController();
    const { signal } = control;
    function onEvents(events: readonly TaskEvent[]): void {
      setLive((before) => before && events.reduce(apply, before));
      // Events are replayed from the start, so only the record knows which confirmations still wait.
      if (events.some(({ type }) => type === "confirmation.requested")) {
        get<Task>(path`/api/tasks/${record?.id ?? ""}`, signal).then(({ confirmations }) => {
          setLive((before) => before && { ...before, task: { ...before.task, confirmations } });
        }, fail);
      }
    }
    function fail(thrown: Error): void {
      if (!signal.aborted) setError(thrown);
    }
    followTask(record.id, signal, { onEvents, onConnection }).catch(fail);
    return () => control.abort();
  }, [record]);

  // A reply can come after the event that ends the contest, and must not undo it.
  const update = (task: Task): void =>
    setLive((before) =>
      !isUnfinished(task) ? startOf(task) : before && isUnfinished(before.task) ? { ...before, task } : before,
    );
  return { ...loading, error: loading.error ?? error, data: live && { ...live, isConnected, update } };
}
