import { clustersOf, isVotable } from "../answers/cluster.js";
import type { StrategyName } from "../core/record.js";
import { outputOf, reflectsSkill, type Submission, type Task } from "../core/task.js";
import type { Candidate } from "../reputation/rank.js";

const VOTING_FIELD = 8;
const SMALL_FIELD = 3;
/** Over the plain swing, for the chance that the unasked agents share a mistake. */
const SWING_MARGIN = 1.1;
/** To answer alone, an agent's weight must clear the swing by this much per unit of doubt about its skill. */
const PROOF_MARGIN = 0.45;

export interface StrategySettings {
  /** Scales the lead that ends a vote. Higher buys accuracy with more calls. */
  readonly stopFactor: number;
  /** The most agents in a field: by default 8 for a vote, and 3 for free text and for `top`. */
  readonly fieldSize: number | undefined;
  /** The share of a champion's tasks in which a challenger is also asked. */
  readonly challengeRate: number;
  readonly maxCalls: number | undefined;
}

/** A contest so far. Strategies keep no state of their own, so a contest can go on from its stored submissions. */
export interface Round {
  readonly task: Task;
  readonly ranking: readonly Candidate[];
  readonly weights: ReadonlyMap<string, number>;
  readonly submissions: readonly Submission[];
  readonly champion: string | null;
  /** Uniform on [0, 1), and the same for all of the contest's rounds. */
  readonly luck: number;
  readonly settings: StrategySettings;
}

interface Invitation {
  readonly agent: string;
  readonly because: string;
}

/** The next wave of agents to ask together, or the reason to stop. */
export type NextWave = { readonly ask: readonly Invitation[] } | { readonly stop: string };

type Strategy = (round: Round, unasked: readonly Candidate[]) => NextWave;

export function nextWave(strategy: StrategyName, round: Round): NextWave {
  const { ranking, submissions, settings } = round;
  const unasked = ranking.filter(({ name }) => !submissions.some(({ agent }) => agent === name));
  if (unasked.length === 0)
    return { stop: ranking.length === 0 ? "No agent is eligible." : "Every eligible agent was asked." };
  const step = STRATEGIES[strategy](round, unasked);
  if ("stop" in step || settings.maxCalls === undefined) return step;
  const callsLeft = settings.maxCalls - submissions.length;
  return callsLeft > 0
    ? { ask: step.ask.slice(0, callsLeft) }
    : { stop: `The cap of ${settings.maxCalls} calls was reached.` };
}

const STRATEGIES: Record<StrategyName, Strategy> = {
  adaptive: (round, unasked) =>
    isVotable(round.task) ? untilTheLeadIsSafe(round, unasked) : theContenders(round, unasked),
  all: (round, unasked) => invite(round, unasked, "every eligible agent is asked"),
  top: (round, unasked) => fill(round, unasked, round.settings.fieldSize ?? SMALL_FIELD),
  champion: championAndChallenger,
};

function invite({ ranking, task }: Round, wave: readonly Candidate[], purpose: string): { ask: Invitation[] } {
  return {
    ask: wave.map((candidate) => {
      const { name, skill, weight } = candidate;
      const place = `Drawn ${ranking.indexOf(candidate) + 1} of ${ranking.length} in ${task.domain}`;
      const record =
        skill.novelty === 1 ? "no record yet" : `skill ${skill.mean.toFixed(2)} ± ${skill.deviation.toFixed(2)}`;
      return { agent: name, because: `${place} (${record}, vote weight ${weight.toFixed(2)}): ${purpose}.` };
    }),
  };
}

const hasAnswer = ({ submissions }: Round): boolean => submissions.some(({ result }) => outputOf(result) !== undefined);

/** An agent that passes, or whose provider is down, gives up its seat. So does one that fails while nobody has answered. */
function seatsTaken(round: Round): number {
  const answered = hasAnswer(round);
  return round.submissions.filter(
    ({ result }) => result.outcome === "no_action_needed" || (answered && reflectsSkill(result)),
  ).length;
}

function fill(round: Round, unasked: readonly Candidate[], size: number): NextWave {
  const open = size - seatsTaken(round);
  if (open <= 0) return { stop: `The field of ${size} has been heard.` };
  const purpose =
    round.submissions.length === 0 ? `it is in the top ${size}` : "it takes the seat of an agent that gave no answer";
  return invite(round, unasked.slice(0, open), purpose);
}

/** Asks in order until the agents not yet asked could not be expected to overturn the leading answer. */
function untilTheLeadIsSafe(round: Round, unasked: readonly Candidate[]): NextWave {
  const { submissions, weights, settings, ranking } = round;
  const field = unasked.slice(0, Math.max(0, (settings.fieldSize ?? VOTING_FIELD) - seatsTaken(round)));
  if (field.length === 0) return { stop: "The whole field has been heard." };
  const [first, second] = clustersOf(round.task, submissions, weights);
  const lead = (first?.weight ?? 0) - (second?.weight ?? 0);
  const heard = ranking.filter(({ name }) => submissions.some((s) => s.agent === name && reflectsSkill(s.result)));

  /** The lead that would be safe once `count` more agents have been heard. */
  const needed = (count: number): number => {
    const swing = Math.hypot(...field.slice(count).map(({ weight }) => weight));
    const alone = heard.length + count === 1 ? (heard[0] ?? field[0]) : undefined;
    return settings.stopFactor * (SWING_MARGIN * swing + PROOF_MARGIN * (alone?.skill.unproven ?? 0));
  };
  if (lead > needed(0)) {
    return {
      stop: `The lead of ${lead.toFixed(2)} is more than the ${needed(0).toFixed(2)} that the ${field.length} unasked could be expected to swing.`,
    };
  }
  // Those who must be heard even if they all side with the leader are asked together.
  let count = 0;
  let bestCase = lead;
  for (const { weight } of field) {
    bestCase += weight;
    if (bestCase > needed(++count)) break;
  }
  const purpose = first
    ? `the lead of ${lead.toFixed(2)} was short of the ${needed(0).toFixed(2)} needed to stop`
    : count === 1
      ? "it can settle the vote alone"
      : `at least ${count} must agree to settle the vote`;
  return invite(round, field.slice(0, count), purpose);
}

/** Free text seldom agrees, so there is no vote to watch: ask the top few, less those that are clearly behind. */
function theContenders(round: Round, unasked: readonly Candidate[]): NextWave {
  const [leader, ...rest] = round.ranking.slice(0, round.settings.fieldSize ?? SMALL_FIELD);
  const behind = ({ skill }: Candidate): boolean =>
    leader !== undefined && leader.skill.mean - skill.mean > 3 * Math.hypot(leader.skill.unproven, skill.unproven);
  const rivals = rest.filter((candidate) => !behind(candidate));
  const order = [...unasked.filter((c) => !behind(c)), ...unasked.filter(behind)];
  const step = fill(round, order, 1 + rivals.length);
  return "stop" in step && rivals.length < rest.length
    ? { stop: "The other agents are clearly behind the leader." }
    : step;
}

function championAndChallenger(round: Round, unasked: readonly Candidate[]): NextWave {
  const { ranking, champion, submissions, luck, settings, task } = round;
  const holder = ranking.find(({ name }) => name === champion);
  if (!holder) return fill(round, unasked, 2);
  if (submissions.length > 0) {
    return seatsTaken(round) > 0 ? { stop: `${holder.name} holds ${task.domain}.` } : fill(round, unasked, 1);
  }
  const defence = { agent: holder.name, because: `It is the champion of ${task.domain}.` };
  const challengers = luck < settings.challengeRate ? unasked.filter((c) => c !== holder).slice(0, 1) : [];
  return { ask: [defence, ...invite(round, challengers, `it challenges ${holder.name}`).ask] };
}

/** Whether the contest would end if this agent were the first to answer. */
export function endsWith(agent: string, strategy: StrategyName, round: Round): boolean {
  const answer = { agent, result: { outcome: "success", output: "1" }, durationMs: 0, costUsd: 0 } as const;
  return !hasAnswer(round) && "stop" in nextWave(strategy, { ...round, submissions: [...round.submissions, answer] });
}

/** Whether `adaptive` can stop without the `pending` agents: the lead is safe, and all of them could not undo it. */
export function isSafeWithout(pending: readonly string[], round: Round): boolean {
  const { task, submissions, weights } = round;
  const [first, second] = clustersOf(task, submissions, weights);
  const against = pending.reduce((sum, agent) => sum + (weights.get(agent) ?? 0), second?.weight ?? 0);
  if (!first || first.weight <= against) return false;
  return isVotable(task) ? "stop" in nextWave("adaptive", round) : first.submissions.length > 1;
}
