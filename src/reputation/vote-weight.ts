// Agents that copy each other are right and wrong together. Learning weights from which *cluster* was right makes
// them share one vote, which no per-agent measure of skill can do.
import type { ContestSummary } from "../core/evidence.js";
import { entry } from "./belief.js";
import { nudge } from "./logistic.js";
import { type AgentState, blankAgent, blankProfile, type State } from "./state.js";

const RATE = 0.15;
/** An agent that answers alone is never outvoted, so without this it would keep that right however often it erred. */
const LONE_MISTAKE_COST = 0.01;

export function learnedWeight(agent: AgentState | undefined, domain: string): number {
  return 1 + (agent?.overall.vote.value ?? 0) + (agent?.domains.get(domain)?.vote.value ?? 0);
}

/** A gradient step on the softmax log-likelihood that the right clusters win the vote. */
export function learnWeights(
  state: State,
  { attempts, domain }: ContestSummary,
  right: readonly (boolean | null)[],
): void {
  const [first] = attempts;
  if (first && attempts.length === 1 && right[0] === false) {
    const { vote } = entry(state.agents, first.agent, blankAgent).overall;
    if (vote.value > -1) vote.value -= LONE_MISTAKE_COST;
  }

  const clusters = new Map<number, { score: number; right: boolean; agents: AgentState[] }>();
  attempts.forEach(({ agent: name, cluster: id }, index) => {
    if (id === null || right[index] === null) return;
    const agent = entry(state.agents, name, blankAgent);
    const cluster = clusters.get(id) ?? { score: 0, right: false, agents: [] };
    cluster.score += learnedWeight(agent, domain);
    cluster.right ||= right[index] === true;
    cluster.agents.push(agent);
    clusters.set(id, cluster);
  });
  const all = [...clusters.values()];
  const winners = all.filter((cluster) => cluster.right);
  if (winners.length === 0 || winners.length === all.length) return;

  const share = (score: number, among: typeof all): number =>
    1 / among.reduce((sum, other) => sum + Math.exp(other.score - score), 0);
  for (const cluster of all) {
    const gradient = (cluster.right ? share(cluster.score, winners) : 0) - share(cluster.score, all);
    for (const agent of cluster.agents) {
      nudge(agent.overall.vote, gradient, RATE);
      nudge(entry(agent.domains, domain, blankProfile).vote, gradient / 2, RATE);
    }
  }
}
