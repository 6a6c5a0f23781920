import type { FormEvent, ReactNode } from "react";
import { path } from "../api/address.js";
import { type Resource, useAction } from "../api/hooks.js";
import { useMayWrite } from "../api/session.js";
import { Badge, Card } from "../ui/layout.js";
import { addressWith, Link, navigate } from "../ui/router.js";
import { Problem } from "../ui/states.js";
import { call, type Run, TONES } from "./api.js";

const ACTS: Readonly<Record<string, readonly string[] | undefined>> = {
  running: ["Pause", "Cancel"],
  paused: ["Resume", "Cancel"],
};

interface Props {
  readonly name: string;
  readonly run: Resource<Run | null>;
  readonly selected: string | undefined;
  readonly isReady: boolean;
}

export function RunPanel({ name, run: { data: run, error, reload }, selected, isReady }: Props): ReactNode {
  const action = useAction();
  const mayWrite = useMayWrite();
  const node = selected === undefined ? undefined : run?.nodes[selected];
  const taskId = node?.task_ids?.[0];

  function start(event: FormEvent<HTMLFormElement>): void {
    event.preventDefault();
    const input = new FormData(event.currentTarget).get("input");
    void action.run(async () =>
      navigate(addressWith({ run: (await call<Run>(path`/api/workflows/${name}/runs`, { input })).id })),
    );
  }
  const steer = (id: string, act: string): Promise<void> =>
    action.run(() => call(path`/api/workflow-runs/${id}/${act.toLowerCase()}`, {}).then(reload));

  return (
    <Card
      title="Run"
      about={isReady ? undefined : "Save the workflow to run it."}
      actions={run && <Badge tone={TONES[run.status]}>{run.status}</Badge>}
    >
      <form className="workflow-fields" onSubmit={start}>
        <label className="field whole">
          The workflow's input
          <textarea name="input" rows={2} required />
        </label>
        <div className="row whole">
          <button type="submit" className="button primary" disabled={!isReady || !mayWrite} aria-busy={action.isBusy}>
            Run
          </button>
          {run &&
            ACTS[run.status]?.map((act) => (
              <button
                key={act}
                type="button"
                className="button"
                disabled={!mayWrite}
                onClick={() => steer(run.id, act)}
              >
                {act}
              </button>
            ))}
        </div>
      </form>
      <Problem error={action.error ?? error} />
      {run?.error && <p className="notice bad">{run.error}</p>}
      {run?.output && (
        <output className="workflow-output" aria-label="The workflow's output">
          {run.output}
        </output>
      )}
      {node && (
        <>
          <h3>
            {selected}: {node.outcome.replaceAll("_", " ")}{" "}
            {taskId && <Link to={path`/tasks/${taskId}`}>See its contest</Link>}
          </h3>
          <p className="workflow-output">{node.output ?? node.reason}</p>
        </>
      )}
    </Card>
  );
}
