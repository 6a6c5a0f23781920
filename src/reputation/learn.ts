import type { ContestSummary, Evidence } from "../core/evidence.js";
import { learnConfidence } from "./confidence.js";
import { discount, observe, skillOf } from "./skill.js";
import { blankAgent, blankDomain, blankTally, entry, type JudgeState, type State } from "./state.js";
import { learnWeights } from "./vote-weight.js";

/** What a vote's own verdict weighs in the agreed skill. A label weighs 1 in the verified skill. */
const AGREEMENT_WEIGHT = 0.35;
/** Where no two agents agreed the task was probably hard, so a failure on it says little. */
const LONE_FAILURE_WEIGHT = 0.03;
/** What an unlabelled verdict weighs on the leaderboard, beside a label's 1. */
const UNLABELLED_RATING_WEIGHT = 0.1;
/** How far, in log-odds, a challenger must pass the champion. Without a gap, equals would trade the title daily. */
const TITLE_MARGIN = 0.25;
/** An agent that sits out this many contests is forgotten a little, so that one which has mended gets another try. */
const IDLE_CONTESTS = 100;

export interface Succession {
  readonly domain: string;
  readonly champion: string;
  readonly previous: string | null;
}

/** Folds one piece of evidence into the state, and says if a domain changed hands. */
export function learn(state: State, evidence: Evidence): Succession | undefined {
  if (evidence.kind === "version") {
    const agent = entry(state.agents, evidence.agent, blankAgent);
    if (agent.version !== null && agent.version !== evidence.version) discount(agent, 0.5, 0.05);
    agent.version = evidence.version;
    return undefined;
  }
  if (evidence.kind === "verdict") learnFromVerdict(state, evidence.contest);
  else learnFromLabel(state, evidence.contest, evidence.right);
  return crown(state, evidence.contest.domain);
}

/** Whether a judge preferred one answer to another. Picking the only answer there is confirms nothing. */
function isJudged({ basis, attempts }: ContestSummary): boolean {
  return basis === "judgement" && attempts.some(({ cluster, favoured }) => cluster !== null && !favoured);
}

/** If an answer that nobody confirmed counted at all, whoever was asked first would crown itself. */
function isConfirmed(contest: ContestSummary): boolean {
  const { attempts, returned, basis } = contest;
  return isJudged(contest) || (basis !== "undecided" && attempts.filter((a) => a.cluster === returned).length >= 2);
}

function learnFromVerdict(state: State, contest: ContestSummary): void {
  const { attempts, domain } = contest;
  count(state, contest);
  const seen = attempts.map(({ agent, favoured }) => ({ agent, right: favoured }));
  if (isJudged(contest)) {
    const reliability = reliabilityOf(state.judges.get(contest.judge));
    observe(state, domain, seen, "verified", reliability);
    learnWeights(
      state,
      contest,
      seen.map(({ right }) => right),
      reliability,
    );
  } else if (isConfirmed(contest)) {
    observe(state, domain, seen, "agreed", AGREEMENT_WEIGHT);
  } else {
    const failed = seen.filter((_, index) => attempts[index]?.cluster === null);
    observe(state, domain, failed, "agreed", LONE_FAILURE_WEIGHT);
  }
  addWins(state, contest, unlabelledOutcome(contest), UNLABELLED_RATING_WEIGHT);
}

function learnFromLabel(state: State, contest: ContestSummary, right: readonly (boolean | null)[]): void {
  const { attempts, domain, returned } = contest;
  const seen = attempts.flatMap(({ agent }, i) => (right[i] === null ? [] : [{ agent, right: right[i] === true }]));
  observe(state, domain, seen, "verified", 1);
  learnWeights(state, contest, right, 1);
  for (const observation of seen) {
    const tally = entry(entry(state.domains, domain, blankDomain).tallies, observation.agent, blankTally);
    tally.labelled += 1;
    tally.right += Number(observation.right);
  }
  // On the leaderboard the label takes the verdict's place.
  addWins(state, contest, unlabelledOutcome(contest), -UNLABELLED_RATING_WEIGHT);
  addWins(state, contest, right, 1);

  const wasRight = right.find((grade, i) => grade !== null && attempts[i]?.cluster === returned);
  if (returned === null || typeof wasRight !== "boolean") return;
  learnConfidence(state, contest, wasRight);
  if (isJudged(contest)) checkJudge(state, contest, right, wasRight);
}

function unlabelledOutcome(contest: ContestSummary): boolean[] {
  const confirmed = isConfirmed(contest);
  return contest.attempts.map(({ cluster, favoured }) => (confirmed ? favoured : cluster !== null));
}

/** Each right agent beats each wrong one. At 2/n a pair, one contest of n agents carries one contest's information. */
function addWins(
  state: State,
  { attempts, domain }: ContestSummary,
  right: readonly (boolean | null)[],
  weight: number,
): void {
  const { beat } = entry(state.domains, domain, blankDomain);
  const losers = attempts.filter((_, i) => right[i] === false);
  const winners = losers.length > 0 ? attempts.filter((_, i) => right[i] === true) : [];
  for (const winner of winners) {
    const beaten = entry(beat, winner.agent, () => new Map());
    for (const loser of losers) {
      const wins = entry(beaten, loser.agent, () => ({ together: 0, apart: 0 }));
      wins[winner.wave === loser.wave ? "together" : "apart"] += (2 * weight) / (winners.length + losers.length);
    }
  }
}

function count(state: State, { attempts, domain, basis }: ContestSummary): void {
  state.contests += 1;
  for (const { agent, cluster, favoured, costUsd, durationMs } of attempts) {
    entry(state.agents, agent, blankAgent).lastAsked = state.contests;
    const tally = entry(entry(state.domains, domain, blankDomain).tallies, agent, blankTally);
    tally.contests += 1;
    tally.wins += Number(favoured && basis !== "undecided");
    tally.failures += Number(cluster === null);
    tally.durationMs += durationMs;
    tally.costUsd += costUsd ?? 0;
    tally.priced += Number(costUsd !== null);
  }
  if (state.contests % IDLE_CONTESTS !== 0) return;
  for (const agent of state.agents.values()) {
    if (state.contests - agent.lastAsked >= IDLE_CONTESTS) discount(agent, 0.99, 0.98);
  }
}

/** A judge is only tested where it had a right answer and a wrong one to choose from. */
function checkJudge(
  state: State,
  contest: ContestSummary,
  right: readonly (boolean | null)[],
  wasRight: boolean,
): void {
  const clusters = (grade: boolean): number =>
    new Set(contest.attempts.filter((a, i) => a.cluster !== null && right[i] === grade).map((a) => a.cluster)).size;
  const [good, bad] = [clusters(true), clusters(false)];
  if (good === 0 || bad === 0) return;
  const judge = entry(state.judges, contest.judge, () => ({ checked: 0, right: 0, chance: 0 }));
  judge.checked += 1;
  judge.right += Number(wasRight);
  judge.chance += good / (good + bad);
}

/** From 0, no better than a guess, to 1, always right. An untested judge starts at a half, worth two checks. */
export function reliabilityOf(judge: JudgeState | undefined): number {
  const { checked, right, chance } = judge ?? { checked: 0, right: 0, chance: 0 };
  return Math.max(0, (right - chance + 0.5) / (checked - chance + 1));
}

function crown(state: State, domain: string): Succession | undefined {
  const held = entry(state.domains, domain, blankDomain);
  const previous = held.champion;
  const skill = (name: string): number => skillOf(state.agents.get(name), domain).mean;
  // A title is first won by doing better than a newcomer is expected to, so nobody gets one for being asked.
  let bar = previous === null ? 0 : skill(previous) + TITLE_MARGIN;
  for (const [name, { wins, right, labelled }] of held.tallies) {
    if ((labelled > 0 ? right : wins) === 0) continue;
    const mean = skill(name);
    if (mean > bar) [held.champion, bar] = [name, mean];
  }
  return held.champion === null || held.champion === previous
    ? undefined
    : { domain, champion: held.champion, previous };
}
