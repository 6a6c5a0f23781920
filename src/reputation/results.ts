// Who beat whom: all that the ratings are fitted to.
import type { ContestSummary, Evidence } from "../core/evidence.js";
import type { Pausable } from "../core/pacing.js";
import { entry } from "./belief.js";
import type { Wins } from "./bradley-terry.js";
import type { Beat, PairWins } from "./state.js";

/** What a label and an unlabelled verdict weigh in the ratings. */
const LABEL_WEIGHT = 1;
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

/** What came after the verdict was not counted with it, so a label must not take it back. */
export const atVerdict = (contest: ContestSummary): ContestSummary => ({
  ...contest,
  attempts: contest.attempts.filter(({ background }) => !background),
});

/** A label takes its verdict's place. */
export function addResults(beat: Beat, evidence: Exclude<Evidence, { kind: "version" }>): void {
  if (evidence.kind === "background") return;
  const contest = atVerdict(evidence.contest);
  const confirmed = isConfirmed(contest);
  const unlabelled = contest.attempts.map(({ cluster, favoured }) => (confirmed ? favoured : cluster !== null));
  addWins(beat, contest, unlabelled, evidence.kind === "label" ? -UNLABELLED_RATING_WEIGHT : UNLABELLED_RATING_WEIGHT);
  if (evidence.kind === "label") addWins(beat, evidence.contest, evidence.right, LABEL_WEIGHT);
}

const rowOf = (beat: Beat, winner: string): Map<string, PairWins> => entry(beat, winner, () => new Map());
const noWins = (): PairWins => ({ together: 0, apart: 0, contests: 0, labelled: 0 });

/** Each right agent beats each wrong one. At 2/n a pair, one contest of n agents carries one contest's information. */
function addWins(beat: Beat, { attempts }: ContestSummary, right: readonly (boolean | null)[], weight: number): void {
  const losers = attempts.filter((_, i) => right[i] === false);
  const winners = losers.length > 0 ? attempts.filter((_, i) => right[i] === true) : [];
  for (const winner of winners) {
    const row = rowOf(beat, winner.agent);
    for (const loser of losers) {
      const wins = entry(row, loser.agent, noWins);
      wins[winner.wave === loser.wave ? "together" : "apart"] += (2 * weight) / (winners.length + losers.length);
      wins.contests += Math.sign(weight);
      wins.labelled += Number(weight === LABEL_WEIGHT);
    }
  }
}

export function* sumResults(tables: readonly Beat[]): Pausable<Beat> {
  if (tables.length === 1) return tables[0] as Beat;
  const total: Beat = new Map();
  for (const table of tables) {
    for (const [winner, beaten] of table) {
      const row = rowOf(total, winner);
      for (const [loser, { together, apart, contests, labelled }] of beaten) {
        const sum = entry(row, loser, noWins);
        sum.together += together;
        sum.apart += apart;
        sum.contests += contests;
        sum.labelled += labelled;
      }
      yield;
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
  const results: Wins[] = [];
  for (const [winner, beaten] of beat) {
    for (const [loser, { together, apart }] of beaten) {
      const meetingsApart = apart === 0 ? 0 : apart + (beat.get(loser)?.get(winner)?.apart ?? 0);
      results.push({ winner, loser, wins: together + apart / Math.max(1, meetingsApart) });
    }
  }
  return results;
}
