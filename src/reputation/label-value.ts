// What a label on one contest would teach.
import { Z_95 } from "../core/interval.js";
import type { Standing } from "./leaderboard.js";

/** An agent without an estimate could be anywhere. */
const UNKNOWN = { accuracy: 0.5, deviation: 0.25, stake: 1 };

/**
 * A label sets apart agents whose answers differ. Each such pair counts by how unsure their accuracies are, how near
 * they are to changing places, and how near the top they are. An agent that the plan uses counts like the leader.
 * `answers` lists the agents behind each answer, and `standings` are those of the contest's domain.
 */
export function labelValue(
  answers: readonly (readonly string[])[],
  standings: readonly Standing[],
  planned: readonly string[],
): number {
  const beliefs = answers.map((agents) =>
    agents.map((agent) => {
      const place = standings.findIndex(({ name }) => name === agent);
      const standing = standings[place];
      if (!standing || standing.estimatedAccuracy === null) return UNKNOWN;
      const deviation = ((standing.estimatedHigh ?? 1) - (standing.estimatedLow ?? 0)) / (2 * Z_95);
      return { accuracy: standing.estimatedAccuracy, deviation, stake: planned.includes(agent) ? 1 : 1 / (1 + place) };
    }),
  );
  let value = 0;
  for (const [i, side] of beliefs.entries()) {
    for (const other of beliefs.slice(i + 1).flat()) {
      for (const one of side) {
        const variance = one.deviation ** 2 + other.deviation ** 2;
        const nearness = variance / (variance + (one.accuracy - other.accuracy) ** 2);
        value += Math.sqrt(variance * one.stake * other.stake) * nearness;
      }
    }
  }
  return value;
}
