// Who beat whom: all that the ratings are fitted to.
import type { ContestSummary, Evidence } from "../core/evidence.js";
import { entry } from "./belief.js";
import type { Wins } from "./bradley-terry.js";
import type { Beat } from "./state.js";

/** What an unlabelled verdict weighs on the leaderboard, beside a label's 1. */
const UNLABELLED_RATING_WEIGHT = 0.1;

/** Whether a judge preferred one answer to another. Picking the only answer there is confirms nothing. */
export function isJudged({ basis, attempts }: ContestSummary): boolean {
  return basis === "judgement" && attempts.some(({ cluster, favoured }) => cluster !== null && !favoured);
}

/** If an answer that nobody confirmed counted at all, whoever was asked first would confirm itself. */
export function isConfirmed(contest: ContestSummary): boolean {
  const { attempts, returned, basis } = contest;
  return isJudged(contest) || (basis !== "undecided" && attempts.filter((a) => a.cluster === returned).length >= 2);
}

/** A label takes its verdict's place. */
export function addResults(beat: Beat, evidence: Exclude<Evidence, { kind: "version" }>): void {
  if (evidence.kind === "background") return;
  // What came after the verdict was not counted with it, so a label must not take it back.
  const contest = { ...evidence.contest, attempts: evidence.contest.attempts.filter(({ background }) => !background) };
  const confirmed = isConfirmed(contest);
  const unlabelled = contest.attempts.map(({ cluster, favoured }) => (confirmed ? favoured : cluster !== null));
  addWins(beat, contest, unlabelled, evidence.kind === "label" ? -UNLABELLED_RATING_WEIGHT : UNLABELLED_RATING_WEIGHT);
  if (evidence.kind === "label") addWins(beat, evidence.contest, evidence.right, 1);
}

const cell = (beat: Beat, winner: string, loser: string): { together: number; apart: number; contests: number } =>
  entry(
    entry(beat, winner, () => new Map()),
    loser,
    () => ({ together: 0, apart: 0, contests: 0 }),
  );

/** Each right agent beats each wrong one. At 2/n a pair, one contest of n agents carries one contest's information. */
function addWins(beat: Beat, { attempts }: ContestSummary, right: readonly (boolean | null)[], weight: number): void {
  const losers = attempts.filter((_, i) => right[i] === false);
  const winners = losers.length > 0 ? attempts.filter((_, i) => right[i] === true) : [];
  for (const winner of winners) {
    for (const loser of losers) {
      const wins = cell(beat, winner.agent, loser.agent);
      wins[winner.wave === loser.wave ? "together" : "apart"] += (2 * weight) / (winners.length + losers.length);
      wins.contests += Math.sign(weight);
    }
  }
}

export function sumResults(tables: readonly Beat[]): Beat {
  const total: Beat = new Map();
  for (const [winner, beaten] of tables.flatMap((table) => [...table])) {
    for (const [loser, { together, apart, contests }] of beaten) {
      const sum = cell(total, winner, loser);
      sum.together += together;
      sum.apart += apart;
      sum.contests += contests;
    }
  }
  return total;
}

/**
 * A later wave is asked because the earlier ones disagreed, so it meets them mostly where they erred, which flatters
 * it. All the meetings of two agents across waves therefore count as one contest at most: enough for the first
 * feedback to show, and soon outweighed by fair meetings.
 */
export function pairResults(beat: Beat): Wins[] {
  return [...beat].flatMap(([winner, beaten]) =>
    [...beaten].map(([loser, { together, apart }]) => {
      const meetingsApart = apart + (beat.get(loser)?.get(winner)?.apart ?? 0);
      return { winner, loser, wins: together + apart / Math.max(1, meetingsApart) };
    }),
  );
}
