import type { ReactNode } from "react";
import { dollars, duration } from "../../charts/format.js";
import type { Submission } from "../api/types.js";
import { AgentLink } from "../ui/agent-link.js";
import { Badge, type Tone } from "../ui/layout.js";
import { Answer } from "../ui/text.js";
import { BestButton, type Judged } from "./feedback.js";
import type { Lane } from "./use-contest.js";

const OUTCOMES: Readonly<Record<Submission["outcome"], readonly [string, Tone]>> = {
  success: ["answered", "neutral"],
  partial: ["partial", "warn"],
  failure: ["failed", "bad"],
  no_action_needed: ["no action needed", "neutral"],
  skipped: ["skipped", "neutral"],
};

export function LaneCard({
  lane: { agent, text, doing, submission },
  task,
  update,
}: Judged & { readonly lane: Lane }): ReactNode {
  const hasWon = task.verdict?.winner === agent;
  const score = task.verdict?.scores[agent];
  const [label, tone] = hasWon ? (["winner", "accent"] as const) : submission ? OUTCOMES[submission.outcome] : [];
  const hasRival = task.submissions.some(({ output }) => output !== null && output !== submission?.output);
  const shown = submission ? submission.output : text;
  return (
    <article className={hasWon ? "card lane chosen" : "card lane"} aria-label={agent}>
      <div className="row spread">
        <h3>
          <AgentLink name={agent} run={task.run} />
        </h3>
        {label ? <Badge tone={tone}>{label}</Badge> : <span className="quiet small working">working</span>}
      </div>
      <div className="stack tight">
        {shown && <Answer text={shown} isShort={task.short && submission !== undefined} />}
        {submission?.reason && <p className="quiet">{submission.reason}</p>}
        {!submission && doing && <p className="quiet small">{doing}</p>}
        {submission?.trace && (
          <details>
            <summary>Its working</summary>
            <Answer text={submission.trace} />
          </details>
        )}
      </div>
      {submission && (
        <div className="row spread">
          <p className="facts">
            {submission.kind && <span>{submission.kind.replaceAll("_", " ")}</span>}
            {typeof score === "number" && <span>score {Number(score.toFixed(2))}</span>}
            {submission.durationMs > 0 && <span>{duration(submission.durationMs)}</span>}
            {submission.costUsd !== null && <span>{dollars(submission.costUsd)}</span>}
          </p>
          {submission.output !== null && hasRival && <BestButton agent={agent} task={task} update={update} />}
        </div>
      )}
    </article>
  );
}
