import type { ReactNode } from "react";
import { path } from "../api/address.js";
import { post } from "../api/client.js";
import { useAction } from "../api/hooks.js";
import { useMayWrite } from "../api/session.js";
import type { Task } from "../api/types.js";
import { Badge } from "../ui/layout.js";
import { Problem } from "../ui/states.js";
import { Verbatim } from "../ui/text.js";
import { Time } from "../ui/time.js";
import { LaneCard } from "./lane-card.js";
import { Question } from "./question.js";
import { isUnfinished, STATUS_TONES } from "./status.js";
import type { Contest } from "./use-contest.js";
import { VerdictCard } from "./verdict-card.js";

export function ContestView({
  contest,
  isVerdictFirst,
}: {
  readonly contest: Contest;
  readonly isVerdictFirst?: boolean;
}): ReactNode {
  const { task, lanes, isConnected, update } = contest;
  const mayWrite = useMayWrite();
  const action = useAction();
  const act = (route: string, body?: object): Promise<void> =>
    action.run(async () => update(await post<Task>(path`/api/tasks/${task.id}/${route}`, body)));
  const isLive = isUnfinished(task);
  const verdict = !isLive && <VerdictCard task={task} update={update} />;
  return (
    <>
      <Question {...task}>
        <div className="row spread">
          <p className="facts">
            <span role="status">
              <Badge tone={STATUS_TONES[task.status]}>{task.status}</Badge>
            </span>
            <span>{task.domain}</span>
            <Time at={task.createdAt} />
            {task.team && <span>team {task.team}</span>}
            {task.run && <span>eval {task.run}</span>}
          </p>
          {isLive && mayWrite && (
            <button type="button" className="button slim" onClick={() => act("cancel")}>
              Cancel
            </button>
          )}
        </div>
      </Question>
      <Problem error={action.error} />
      {isLive && !isConnected && (
        <p className="notice warn" role="status">
          The server cannot be reached. The task is safe, and this page will catch up when the server is back.
        </p>
      )}
      {task.status === "queued" && (
        <p className="notice neutral">It waits its turn in the queue, and will start by itself.</p>
      )}
      {isLive &&
        task.confirmations.map(({ id, agent, tool, args }) => (
          <div key={id} className="notice warn" role="alert">
            <div className="stack tight">
              <p>
                <b>{agent}</b> wants to use <b>{tool}</b>.
              </p>
              <Verbatim isCode text={JSON.stringify(args, null, 2)} />
            </div>
            <div className="row">
              <button
                type="button"
                className="button"
                disabled={!mayWrite}
                onClick={() => act("confirm", { id, approved: false })}
              >
                Decline
              </button>
              <button
                type="button"
                className="button primary"
                disabled={!mayWrite}
                onClick={() => act("confirm", { id, approved: true })}
              >
                Approve
              </button>
            </div>
          </div>
        ))}
      {isVerdictFirst && verdict}
      {lanes.length > 0 && (
        <div className="lanes">
          <h2 className="unseen">Answers</h2>
          {lanes.map((lane) => (
            <LaneCard key={lane.agent} lane={lane} task={task} update={update} />
          ))}
        </div>
      )}
      {isLive && lanes.length > 0 && lanes.every(({ submission }) => submission) && (
        <p className="quiet working">Waiting for the verdict</p>
      )}
      {!isVerdictFirst && verdict}
    </>
  );
}
