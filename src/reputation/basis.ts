// Counts of what the leaderboard's figures rest on, and of the outages that they leave out.
import type { Evidence } from "../core/evidence.js";
import { entry } from "./belief.js";
import { atVerdict, isConfirmed, isJudged } from "./results.js";
import { blankDomain, blankTally, type State } from "./state.js";

type OfContest = Exclude<Evidence, { kind: "version" }>;

/** A contest counts once: a label takes its verdict's place. */
export function countBasis(state: State, evidence: OfContest): void {
  if (evidence.kind === "background") return;
  if (evidence.kind === "label" && evidence.right.every((right) => right === null)) return;
  const contest = atVerdict(evidence.contest);
  const { basis, tallies } = entry(state.domains, contest.domain, blankDomain);
  const step = evidence.kind === "label" ? -1 : 1;
  // Evidence from a file may have a label without its verdict.
  const moved = (count: number): number => Math.max(0, count + step);
  if (evidence.kind === "label") basis.labelled += 1;
  if (isJudged(contest)) {
    basis.judged = moved(basis.judged);
    for (const { agent } of contest.attempts) {
      const tally = entry(tallies, agent, blankTally);
      tally.judged = moved(tally.judged);
    }
  } else if (isConfirmed(contest)) basis.agreed = moved(basis.agreed);
}

export function countOutages(state: State, { kind, contest }: OfContest): void {
  if (kind === "label" || !contest.outages) return;
  const { outages } = entry(state.domains, contest.domain, blankDomain);
  for (const { agent, background } of contest.outages)
    if (background === (kind === "background")) outages.set(agent, (outages.get(agent) ?? 0) + 1);
}
