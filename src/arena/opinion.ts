// Reads a verdict as being for some answers and against others.
import { agentsByAnswer } from "../answers/cluster.js";
import type { Submission, Task } from "../core/task.js";
import type { Opinion, Verdict } from "../core/verdict.js";

/** At equal trust, a judge's pick then outweighs a lead of up to 42% of a vote: two against one, but not three. */
const VOTE_SCALE = 2.4;

/** A judge that scores two answers alike, as when both pass its tests, has not found the second one wrong. */
export function favours({ winner, scores, basis, acceptable }: Verdict, agent: string): boolean {
  if (agent === winner || acceptable?.includes(agent)) return true;
  return winner !== null && basis !== "agreement" && (scores[agent] ?? Number.NaN) >= (scores[winner] ?? Number.NaN);
}

/** A vote's support is graded by its margin. Other judges' scores have no common scale, so only their picks count. */
export function supportOf(task: Task, verdict: Verdict, shown: readonly Submission[]): Opinion["support"] {
  const clusters = agentsByAnswer(task, shown);
  const total = clusters.reduce((sum, [agent = ""]) => sum + Math.abs(verdict.scores[agent] ?? 0), 0);
  const isVote = verdict.basis === "agreement" && verdict.winner !== null && !verdict.acceptable && total > 0;
  const values = clusters.map((agents) =>
    isVote
      ? (VOTE_SCALE * (verdict.scores[agents[0] ?? ""] ?? 0)) / total
      : Number(agents.some((agent) => favours(verdict, agent))),
  );
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return Object.fromEntries(clusters.flatMap((agents, i) => agents.map((agent) => [agent, (values[i] ?? 0) - mean])));
}
