import type { Evidence } from "../core/evidence.js";
import { fitRatings, type Rating } from "./bradley-terry.js";
import { addResults, pairResults } from "./results.js";
import type { Beat, State } from "./state.js";

export interface RatingPoint {
  /** How many contests there had been. */
  readonly contests: number;
  /** Those that had competed by then, best first. */
  readonly agents: readonly Pick<Rating, "name" | "rating" | "low" | "high">[];
}

/** The ratings at evenly spaced contests, oldest first. The last point is the leaderboard's. */
export async function ratingHistory(
  state: State,
  log: AsyncIterable<Evidence>,
  domain: string | null,
  points: number,
): Promise<RatingPoint[]> {
  const total = domain === null ? state.contests : (state.domains.get(domain)?.contests ?? 0);
  const history: RatingPoint[] = [];
  const beat: Beat = new Map();
  const names = new Set<string>();
  let contests = 0;
  const mark = (): void => {
    const ratings = fitRatings([...names].sort(), pairResults(beat));
    history.push({ contests, agents: ratings.map(({ name, rating, low, high }) => ({ name, rating, low, high })) });
  };
  for await (const evidence of log) {
    if (evidence.kind === "version" || (domain !== null && evidence.contest.domain !== domain)) continue;
    if (evidence.kind === "verdict") {
      // A point is taken just before the next contest, so that it has the feedback that came in between.
      if (history.length + 1 < points && contests >= Math.max(1, ((history.length + 1) * total) / points)) mark();
      contests += 1;
    }
    for (const { agent } of evidence.contest.attempts) names.add(agent);
    addResults(beat, evidence);
  }
  if (contests > 0) mark();
  return history;
}
