import { clustersOf, type Opinion, outputOf, type Submission, type Task } from "../src/plugin.js";
import { declaredBy, type NamedJudge, namesOf, scoresOf } from "./panel.js";
import vote from "./vote.js";

export interface MetricsSettings {
  /** Only their ratios matter. Default 0.6, 0.2 and 0.2; once one is given, the others are 0. */
  readonly weights?: { readonly quality?: number; readonly latency?: number; readonly cost?: number };
  /** The share of the best answer's quality that makes another acceptable. Default 0.9. */
  readonly minQuality?: number;
}

interface Options extends MetricsSettings {
  readonly name: string;
  /** Rates the answers. */
  readonly quality?: NamedJudge;
}

/** Another judge says which answers are acceptable. Only among those do speed and price count. */
export function createMetricsJudge({ name, quality: rater = vote, minQuality = 0.9, weights }: Options): NamedJudge {
  const { quality = 0, latency = 0, cost = 0 } = weights ?? { quality: 0.6, latency: 0.2, cost: 0.2 };
  return {
    name,
    ...declaredBy([rater]),
    async evaluate(task, submissions, context) {
      const opinion = await context.consult(rater);
      const qualities = qualitiesOf(task, opinion, submissions);
      const top = Math.max(...qualities.values());
      const qualityOf = (submission: Submission): number => (qualities.get(submission) ?? 0) / top;
      const acceptable = submissions.filter((each) => qualityOf(each) > 0 && qualityOf(each) >= minQuality);
      if (acceptable.length === 0) {
        const reasoning = `No answer is known to be acceptable, so speed and price do not count. ${opinion.reasoning}`;
        return { winner: null, scores: {}, reasoning };
      }

      const speed = relativeToLeast(acceptable, ({ durationMs }) => durationMs);
      const thrift = relativeToLeast(acceptable, ({ costUsd }) => costUsd);
      const score = (each: Submission): number =>
        acceptable.includes(each)
          ? (quality * qualityOf(each) + latency * speed(each) + cost * thrift(each)) / (quality + latency + cost)
          : 0;
      const winner = acceptable.reduce((best, next) => (score(next) > score(best) ? next : best));
      const price = winner.costUsd === null ? "an unknown cost" : `$${Number(winner.costUsd.toPrecision(2))}`;
      return {
        winner: winner.agent,
        scores: scoresOf(submissions, score),
        reasoning: `Of the acceptable answers (${namesOf(acceptable).join(", ")}), that of ${winner.agent} scores highest, in ${Math.round(winner.durationMs)} ms for ${price}. ${opinion.reasoning}`,
        basis: opinion.basis,
        // To be slower is not to be wrong.
        acceptable: namesOf(acceptable),
      };
    },
  };
}

/** From 0 to 1, with a partial answer at half. A vote vouches only for the answer that won it. */
function qualitiesOf(task: Task, opinion: Opinion, submissions: readonly Submission[]): Map<Submission, number> {
  const { winner, scores, basis, acceptable } = opinion;
  const leading = clustersOf(task, submissions).find((cluster) => namesOf(cluster.submissions).includes(winner ?? ""));
  const best = scores[winner ?? ""] ?? 0;
  const rate = (each: Submission): number => {
    const score = scores[each.agent];
    if (winner === null) {
      // Answers that a comparison found equal in both orders can be separated. A flip shows only that it could not tell.
      return Number(!opinion.flips && opinion.comparisons !== undefined && acceptable?.includes(each.agent) === true);
    }
    if (each.agent === winner || acceptable?.includes(each.agent)) return 1;
    if (basis === "agreement" || score === undefined || best <= 0) return Number(leading?.submissions.includes(each));
    return Math.min(1, Math.max(0, score / best));
  };
  const answers = submissions.filter(({ result }) => outputOf(result) !== undefined);
  return new Map(answers.map((each) => [each, rate(each) * (each.result.outcome === "partial" ? 0.5 : 1)]));
}

/** 1 for the least, a half for twice that, and 0 for an amount that is unknown. */
function relativeToLeast(
  among: readonly Submission[],
  amount: (submission: Submission) => number | null,
): (submission: Submission) => number {
  const least = Math.min(...among.flatMap((each) => amount(each) ?? []));
  return (submission) => {
    const own = amount(submission);
    return own === null ? 0 : own === least ? 1 : least / own;
  };
}
