import type { ReactNode } from "react";
import { path } from "../api/address.js";
import { useMayWrite } from "../api/session.js";
import { ContestView } from "../contest/contest-view.js";
import { useContest } from "../contest/use-contest.js";
import { TaskList, useTasks } from "../tasks/task-list.js";
import { Card, Page } from "../ui/layout.js";
import { Link, type Params } from "../ui/router.js";
import { Empty, Loaded } from "../ui/states.js";
import { AskForm } from "./ask-form.js";

export function AskPage({ id }: Params): ReactNode {
  return id === undefined ? <Start /> : <Watch id={id} />;
}

function Start(): ReactNode {
  const recent = useTasks({ run: "-", limit: 5 }).data?.tasks ?? [];
  return (
    <Page title="Ask" about="Agents compete on your task, and a judge picks the answer.">
      {useMayWrite() ? (
        <AskForm />
      ) : (
        <Empty title="This key can only read">
          To ask, sign in with one from <code>agon keys create --role member</code>.
        </Empty>
      )}
      {recent.length > 0 && (
        <Card title="Asked lately">
          <TaskList tasks={recent} />
        </Card>
      )}
    </Page>
  );
}

function Watch({ id }: { readonly id: string }): ReactNode {
  const actions = (
    <>
      <Link className="button" to={path`/tasks/${id}`}>
        See every step
      </Link>
      <Link className="button primary" to="/ask">
        Ask another
      </Link>
    </>
  );
  return (
    <Page title="Contest" actions={actions}>
      <Loaded from={useContest(id)}>{(contest) => <ContestView contest={contest} />}</Loaded>
    </Page>
  );
}
