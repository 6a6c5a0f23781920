import { type Cluster, clustersOf, type JudgeContext, type Opinion, type Submission } from "../src/plugin.js";
import { declaredBy, type NamedJudge, namesOf, scoresOf, spokesman } from "./panel.js";
import vote from "./vote.js";

/** Totals closer than this differ by rounding alone. */
const TIE = 1e-9;

interface Seat {
  readonly judge: NamedJudge;
  readonly shown: readonly Cluster[];
}

/** Adds up the opinions of several judges, each at the trust that feedback has earned it. */
export function createConsensusJudge({ name, judges }: { name: string; judges: readonly NamedJudge[] }): NamedJudge {
  return {
    name,
    ...declaredBy(judges),
    async evaluate(task, submissions, context) {
      const clusters = clustersOf(task, submissions, context.weights);
      if (clusters.length < 2) return vote.evaluate(task, submissions, context);
      const seats = seat(judges, clusters, context);
      const heard = await Promise.all(
        seats.map(async ({ judge, shown }) => {
          const hidden = clusters.filter((cluster) => !shown.includes(cluster)).flatMap((c) => c.submissions);
          const visible = submissions.filter((submission) => !hidden.includes(submission));
          return { trust: context.trust(judge), opinion: await context.consult(judge, visible) };
        }),
      );

      const total = ({ agent }: Submission): number =>
        heard.reduce((sum, { trust, opinion }) => sum + trust * (opinion.support[agent] ?? 0), 0);
      const totals = clusters.map((cluster) => total(cluster.submissions[0] as Submission));
      const best = clusters.filter((_, i) => (totals[i] as number) > Math.max(...totals) - TIE);
      const odds = totals.reduce((sum, value) => sum + Math.exp(value), 0);
      const isAnswer = (each: Submission): boolean => clusters.some((cluster) => cluster.submissions.includes(each));
      const deciding = heard.filter(({ trust, opinion }) => trust > 0 && opinion.winner !== null);
      const winner = best.length === 1 && deciding.length > 0 ? spokesman(best[0] as Cluster, context.weights) : null;
      const recused = judges.filter((judge) => !seats.some((taken) => taken.judge === judge));
      const accounts = [
        ...heard.map(({ trust, opinion }) => account(opinion, trust)),
        ...recused.map((judge) => `${judge.name} sat out, as its own model competed`),
      ];
      return {
        winner: winner?.agent ?? null,
        scores: scoresOf(submissions, (each) => (isAnswer(each) ? Math.exp(total(each)) / odds : 0)),
        reasoning: `${winner ? `The panel chose ${winner.agent}` : "The panel could not decide"}: ${accounts.join("; ")}.`,
        basis: winner && deciding.every(({ opinion }) => opinion.basis === "agreement") ? "agreement" : "judgement",
        ...(!winner && { acceptable: namesOf(best.flatMap((cluster) => cluster.submissions)) }),
      };
    },
  };
}

/**
 * Judges whose models did not compete sit alone. If there are none, each is shown only the others' answers, as long as
 * that links every answer to every other. Only when it does not is a judge shown its own model's work.
 */
function seat(judges: readonly NamedJudge[], clusters: readonly Cluster[], { isOwnWork }: JudgeContext): Seat[] {
  const seats = judges.map((judge) => ({
    judge,
    shown: clusters.filter((cluster) => !cluster.submissions.some((each) => isOwnWork(judge, each))),
  }));
  const neutral = seats.filter(({ shown }) => shown.length === clusters.length);
  if (neutral.length > 0) return neutral;
  const partial = seats.filter(({ shown }) => shown.length > 1);
  const linked = new Set(clusters.slice(0, 1));
  // A set's loop also visits what is added to it on the way.
  for (const cluster of linked)
    for (const { shown } of partial) if (shown.includes(cluster)) for (const other of shown) linked.add(other);
  return linked.size === clusters.length ? partial : judges.map((judge) => ({ judge, shown: clusters }));
}

function account({ judge, winner, failed }: Opinion, trust: number): string {
  return `${judge} (trust ${trust.toFixed(2)}) ${winner === null ? (failed ? "failed" : "abstained") : `chose ${winner}`}`;
}
