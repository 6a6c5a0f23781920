// What the pages of evals share.
import type { ReactNode } from "react";
import { dollars, duration, percent, whole } from "../../charts/format.js";
import { useMe } from "../api/session.js";
import type { Run } from "../api/types.js";
import { Badge } from "../ui/layout.js";
import { Empty } from "../ui/states.js";
import { Time } from "../ui/time.js";

export const LIVE_MS = 1000;

const TONES = { running: "accent", completed: "good", stopped: "warn" } as const;

export function ForAdmins({ children }: { readonly children: ReactNode }): ReactNode {
  return useMe().role === "admin" ? (
    children
  ) : (
    <Empty title="Evals are for admins">
      They hold known answers. Sign in with a key from <code>agon keys create --role admin</code>.
    </Empty>
  );
}

export function RunState({ run }: { readonly run: Run }): ReactNode {
  return <Badge tone={TONES[run.state]}>{run.state}</Badge>;
}

export function Progress({ run: { state, progress, startedAt, message } }: { readonly run: Run }): ReactNode {
  const { done, total, pass, accuracy, spentUsd, remainingMs } = progress;
  return (
    <div className="stack tight">
      {state !== "completed" && <progress aria-label="Tasks done" value={done} max={total} />}
      <p className="facts">
        {accuracy !== null && (
          <span>
            <b>{percent(accuracy)}</b> correct{pass && ` in ${pass}`}
          </span>
        )}
        <span>
          {whole(done)} of {whole(total)} tasks
        </span>
        <span>{dollars(spentUsd)} spent</span>
        {state === "running" && remainingMs !== null && <span>{duration(remainingMs)} to go</span>}
        <Time at={startedAt} />
      </p>
      {state === "stopped" && <p className="quiet small">{message ?? "To go on, run it again with --resume."}</p>}
    </div>
  );
}
