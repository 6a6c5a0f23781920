import type { ReactNode } from "react";
import type { Task } from "../api/types.js";
import { ContestView } from "../contest/contest-view.js";
import { useContest } from "../contest/use-contest.js";
import { AgentLink } from "../ui/agent-link.js";
import { Card, Page } from "../ui/layout.js";
import type { Params } from "../ui/router.js";
import { Loaded } from "../ui/states.js";
import { Work } from "./work.js";

export function TaskPage({ id = "" }: Params): ReactNode {
  const contest = useContest(id);
  return (
    <Page title="Task" about={id} back={["Tasks", "/tasks"]}>
      <Loaded from={contest}>
        {(shown) => (
          <>
            <ContestView contest={shown} isVerdictFirst />
            <Routing task={shown.task} />
            <Work task={shown.task} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Routing({ task: { routing, submissions, run } }: { readonly task: Task }): ReactNode {
  return (
    routing && (
      <Card title="Why these agents" about={`The strategy was ${routing.strategy}.`}>
        <ol className="timeline bare">
          {submissions.map(({ agent, askedBecause, wave }) => (
            <li key={agent} className="accent">
              <p>
                <AgentLink name={agent} run={run} /> <span className="quiet small">wave {wave + 1}</span>
              </p>
              <p>{askedBecause}</p>
            </li>
          ))}
          <li className="neutral">
            <b>Stopped</b>
            <p>{routing.stoppedBecause}</p>
          </li>
        </ol>
        {routing.excluded.length > 0 && (
          <details className="after">
            <summary>Left out: {routing.excluded.length}</summary>
            <ul className="notes">
              {routing.excluded.map(({ agent, reason }) => (
                <li key={agent}>
                  <b>{agent}</b>: {reason}
                </li>
              ))}
            </ul>
          </details>
        )}
      </Card>
    )
  );
}
