import { type ReactNode, type SyntheticEvent, useState } from "react";
import { path } from "../api/address.js";
import { post } from "../api/client.js";
import { type Action, useAction } from "../api/hooks.js";
import { useMayWrite } from "../api/session.js";
import type { Feedback, Task } from "../api/types.js";
import { Icon } from "../ui/icon.js";
import { Problem } from "../ui/states.js";

export interface Judged {
  readonly task: Task;
  update(task: Task): void;
}

function useFeedback({ task, update }: Judged): Action & { give(feedback: Feedback): Promise<void> } {
  const action = useAction();
  return {
    ...action,
    give: (feedback) => action.run(async () => update(await post(path`/api/tasks/${task.id}/feedback`, feedback))),
  };
}

function describe(feedback: Feedback): string {
  if ("answer" in feedback) return `The right answer is ${feedback.answer}.`;
  if ("winner" in feedback) return `The best answer is that of ${feedback.winner}.`;
  return `${Object.entries(feedback.grades)
    .map(([agent, right]) => `${agent} was ${right ? "right" : "wrong"}`)
    .join(", ")}.`;
}

/** What the feedback says of the arena's answer. Only the server can tell that two spellings differ. */
function gradeOf({ feedback, answer, answeredBy }: Task): boolean | undefined {
  if (!feedback) return undefined;
  if ("grades" in feedback) return feedback.grades[answeredBy ?? ""];
  return ("answer" in feedback ? feedback.answer === answer : feedback.winner === answeredBy) || undefined;
}

export function FeedbackBar(props: Judged): ReactNode {
  const { task } = props;
  const { give, error, isBusy } = useFeedback(props);
  const mayWrite = useMayWrite();
  const [correction, setCorrection] = useState("");
  const { answer, feedback } = task;
  const grade = gradeOf(task);

  // Only a short task has one right answer. Otherwise a click says nothing of the answers that differ.
  function mark(isRight: boolean): void {
    if (isRight === grade) return;
    const same = task.submissions.filter(({ agent, output }) => agent === task.answeredBy || output === answer);
    const earlier = feedback && "grades" in feedback ? feedback.grades : {};
    const grades = { ...earlier, ...Object.fromEntries(same.map(({ agent }) => [agent, isRight])) };
    void give(isRight && task.short && answer ? { answer } : { grades });
  }
  function correct(event: SyntheticEvent): void {
    event.preventDefault();
    void give({ answer: correction });
  }

  return (
    <div className="stack tight feedback">
      <div className="row spread">
        <p role="status" className={feedback ? undefined : "quiet"}>
          {feedback
            ? `Feedback saved. ${describe(feedback)}`
            : mayWrite
              ? "Was it right? Feedback steers who is asked next."
              : "No feedback yet. Giving it takes a member's key."}
        </p>
        {mayWrite && answer !== null && (
          <div className="row">
            <button
              type="button"
              className="button good"
              aria-pressed={grade === true}
              aria-busy={isBusy}
              onClick={() => mark(true)}
            >
              <Icon name="right" />
              Right
            </button>
            <button
              type="button"
              className="button bad"
              aria-pressed={grade === false}
              aria-busy={isBusy}
              onClick={() => mark(false)}
            >
              <Icon name="wrong" />
              Wrong
            </button>
          </div>
        )}
      </div>
      {mayWrite && task.short && grade === false && (
        <form className="row correction" onSubmit={correct}>
          <label className="field">
            The right answer, if you know it
            <input required value={correction} onChange={(event) => setCorrection(event.target.value)} />
          </label>
          <button type="submit" className="button">
            Save
          </button>
        </form>
      )}
      <Problem error={error} />
    </div>
  );
}

export function BestButton({ agent, ...props }: Judged & { readonly agent: string }): ReactNode {
  const { give, error } = useFeedback(props);
  const { feedback, status } = props.task;
  const isBest = feedback !== null && "winner" in feedback && feedback.winner === agent;
  return (
    useMayWrite() &&
    status === "completed" && (
      <>
        <button
          type="button"
          className="button slim good"
          aria-pressed={isBest}
          onClick={() => give({ winner: agent })}
        >
          This is best
        </button>
        <Problem error={error} />
      </>
    )
  );
}
