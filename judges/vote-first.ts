import { type Cluster, clustersOf, isVotable, type JudgeContext, type Opinion, type Verdict } from "../src/plugin.js";
import { type NamedJudge, textOf } from "./panel.js";
import vote from "./vote.js";

/** Past this length, answers of no set kind that mean the same are seldom equal, and agreement says little. */
const LONG_ANSWER = 300;
/** Trust is an estimate, so a judge is also asked where it would need up to this much more to overturn the vote. */
const BENEFIT_OF_DOUBT = 0.5;

/**
 * Takes a vote, and asks `judge` only when the answers are long or the lead is less than `margin` of all the weight.
 * In a close vote both have the say that feedback has earned them, so a poor judge stops overruling a good vote.
 */
export function withVoteFirst(judge: NamedJudge, margin = 0.4): NamedJudge {
  return {
    ...judge,
    async evaluate(task, submissions, context) {
      if (context.isConsulted) return judge.evaluate(task, submissions, context);
      const clusters = clustersOf(task, submissions, context.weights);
      const [first, second] = clusters;
      if (!first || !second) return context.consult(vote);
      const isAgreed = ({ submissions: agreeing, weight }: Cluster): boolean => agreeing.length > 1 && weight > 0;
      const isOfSetKind = isVotable({ ...task, short: false });
      const isLong = !isOfSetKind && submissions.some((each) => textOf(each).length > LONG_ANSWER);
      if (isLong || !(isVotable(task) || isAgreed(first))) {
        const opinion = await context.consult(judge);
        if (opinion.winner !== null && context.trust(judge) > 0) return opinion;
        return fallBack(opinion, clusters.some(isAgreed) ? await context.consult(vote) : undefined);
      }

      const poll = await context.consult(vote);
      const lead = (first.weight - second.weight) / clusters.reduce((sum, { weight }) => sum + weight, 0);
      const gap = context.trust(vote) * (supportFor(first, poll) - supportFor(second, poll));
      if (lead >= margin || gap > sayOf(judge, context) + BENEFIT_OF_DOUBT) return poll;
      const opinion = await context.consult(judge);
      // Without two agents behind it, the vote's winner is only the first asked or the best reputed.
      if (opinion.winner === null) return fallBack(opinion, isAgreed(first) ? poll : undefined);
      return prevails(opinion, poll, judge, context) ? opinion : overruled(opinion, poll);
    },
  };
}

const supportFor = ({ submissions }: Cluster, { support }: Opinion): number =>
  support[submissions[0]?.agent ?? ""] ?? 0;

/** Where a weak judge barely outweighs the vote, little is gained if the estimates are right, so the vote gets the doubt. */
function sayOf(judge: NamedJudge, context: JudgeContext): number {
  const trust = context.trust(judge);
  return trust * Math.min(1, trust);
}

function prevails(opinion: Opinion, poll: Opinion, judge: NamedJudge, context: JudgeContext): boolean {
  const total = (agent: string | null): number =>
    context.trust(vote) * (poll.support[agent ?? ""] ?? 0) +
    sayOf(judge, context) * (opinion.support[agent ?? ""] ?? 0);
  return total(opinion.winner) >= total(poll.winner);
}

const overruled = (opinion: Opinion, poll: Opinion): Verdict => ({
  ...poll,
  reasoning: `${poll.reasoning} The judge preferred ${opinion.winner}, but is not trusted enough to overturn this lead.`,
});

function fallBack(opinion: Opinion, poll: Opinion | undefined): Verdict {
  const said =
    opinion.winner === null
      ? opinion.reasoning
      : `The judge preferred ${opinion.winner}, but feedback has shown it to be no better than a guess.`;
  const { acceptable } = opinion;
  if (poll?.winner && (acceptable?.includes(poll.winner) ?? true))
    return { ...poll, reasoning: `${said} So the vote stands: ${poll.reasoning}` };
  return opinion.winner === null ? opinion : { winner: null, scores: {}, reasoning: said };
}
