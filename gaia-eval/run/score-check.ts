import { AgonError, type Judge } from "../../src/plugin.js";
import type { Recording } from "../data/recordings.js";

export const SCORE_CHECK = "score";

/** Takes each recorded score for the result of a check. `position` is the place of the task in progress. */
export function scoreCheck(recordings: readonly Recording[], position: () => number): Judge {
  const byAgent = new Map(recordings.map(({ agent, scores }) => [agent, scores]));
  return {
    name: SCORE_CHECK,
    isCheck: true,
    evaluate(_, submissions) {
      const passed = submissions
        .map(({ agent }) => agent)
        .filter((agent) => byAgent.get(agent)?.[position()]?.score === 1);
      const scores = Object.fromEntries(submissions.map(({ agent }) => [agent, Number(passed.includes(agent))]));
      const reasoning = submissions
        .map(({ agent }) => `${agent} ${passed.includes(agent) ? "passed" : "failed"}.`)
        .join(" ");
      return { winner: passed[0] ?? null, scores, reasoning };
    },
  };
}

export function expectScores(recordings: readonly Recording[] | undefined, judge: string | undefined): void {
  const problem = !recordings
    ? "needs recorded runs. Add --replay"
    : !recordings.some(({ scores }) => scores.length > 0)
      ? 'needs a "score" in the lines of the recorded runs. Add them, or drop the flag'
      : judge !== undefined && judge !== SCORE_CHECK && "is a judge of its own. Drop --judge";
  if (problem) throw new AgonError("invalid_input", `--check-by-score ${problem}.`);
}
