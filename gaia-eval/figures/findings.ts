import { clusterAnswers, outputOf, type Submission, type TaskResult } from "agon-arena";
import type { EvalTask } from "./dataset.js";
import type { Recording } from "./replay.js";
import { scoreAnswer } from "./scorer.js";
import { calibrationError, type Interval, type PairedDifference, pairedDifference, wilson } from "./statistics.js";

/** What the arena did with one task. */
export interface ContestResult {
  readonly task: EvalTask;
  /** The task's place in the recordings. */
  readonly position: number;
  /** Its id in the log. */
  readonly recordId: string;
  readonly asked: readonly string[];
  readonly winner: string | null;
  readonly answeredBy: string | null;
  readonly answer: string | null;
  readonly confidence: number | null;
  readonly correct: boolean;
  readonly costUsd: number | null;
}

export interface AgentScore {
  readonly agent: string;
  readonly accuracy: number;
  readonly interval: Interval;
}

export interface Baselines {
  /** Chosen with hindsight, on these very tasks. */
  readonly bestSingle: AgentScore;
  /** One agent, one vote, with every agent asked. */
  readonly majority: number;
  readonly majorityInterval: Interval;
  /** The share of tasks that at least one agent got right. */
  readonly oracle: number;
  readonly oracleInterval: Interval;
  /** The arena less the best single agent, task by task. */
  readonly versusBestSingle: PairedDifference;
}

export interface Scores {
  readonly tasks: number;
  readonly correct: number;
  readonly accuracy: number;
  readonly interval: Interval;
  readonly callsPerTask: number;
  /** Null unless every agent's answer to every task is known. */
  readonly baselines: Baselines | null;
}

export interface Findings extends Scores {
  readonly levels: readonly (Scores & { readonly level: number })[];
  readonly domains: readonly (Scores & { readonly domain: string })[];
  /** `accuracy` is over all tasks, and null unless all of the agent's answers are known. */
  readonly agents: readonly { readonly agent: string; readonly asked: number; readonly accuracy: number | null }[];
  readonly calibrationError: number | null;
  readonly costUsd: number | null;
}

export function isRight(result: TaskResult | undefined, truth: string): boolean {
  const output = result && outputOf(result);
  return output !== undefined && scoreAnswer(output, truth);
}

/** A contest, with how each agent and a plain majority would have done on its task. */
interface Compared extends ContestResult {
  readonly rights: readonly boolean[];
  readonly majority: boolean;
}

function compare(contest: ContestResult, recordings: readonly Recording[]): Compared {
  // Many agents give the very same text, so each text is scored and clustered once, with its count as its weight.
  const texts = new Map<string, { submission: Submission; right: boolean; votes: number }>();
  const rights = recordings.map(({ agent, results }) => {
    const result = results[contest.position];
    const output = result && outputOf(result);
    if (output === undefined) return false;
    const text = texts.get(output) ?? {
      submission: { agent, result: { outcome: "success", output }, durationMs: 0, costUsd: 0 },
      right: scoreAnswer(output, contest.task.truth),
      votes: 0,
    };
    text.votes += 1;
    texts.set(output, text);
    return text.right;
  });
  const distinct = [...texts.values()].sort((a, b) => b.votes - a.votes);
  const votes = new Map(distinct.map(({ submission, votes }) => [submission.agent, votes]));
  const [largest] = clusterAnswers(
    distinct.map(({ submission }) => submission),
    votes,
  );
  return { rights, majority: isRight(largest?.submissions[0]?.result, contest.task.truth), ...contest };
}

export function findings(results: readonly ContestResult[], recordings: readonly Recording[]): Findings {
  const contests = results.map((contest) => compare(contest, recordings));
  const known = recordings.map((recording) =>
    contests.every(({ position }) => recording.results[position] !== undefined),
  );
  const names = recordings.map(({ agent }) => agent);
  const score = (some: readonly Compared[]): Scores => scoresOf(some, known.every(Boolean) ? names : []);
  const levels = [...new Set(contests.flatMap(({ task }) => task.level ?? []))].sort((a, b) => a - b);
  const domains = [...new Set(contests.map(({ task }) => task.domain))].sort();
  return {
    ...score(contests),
    levels: levels.map((level) => ({ level, ...score(contests.filter(({ task }) => task.level === level)) })),
    domains: domains.map((domain) => ({ domain, ...score(contests.filter(({ task }) => task.domain === domain)) })),
    agents: names.map((agent, i) => ({
      agent,
      asked: count(contests, ({ asked }) => asked.includes(agent)),
      accuracy: known[i] ? count(contests, ({ rights }) => rights[i] === true) / contests.length : null,
    })),
    calibrationError: calibrationError(contests),
    costUsd: contests.reduce<number | null>(
      (sum, { costUsd }) => (sum === null || costUsd === null ? null : sum + costUsd),
      0,
    ),
  };
}

function count<Item>(items: readonly Item[], test: (item: Item) => boolean): number {
  return items.reduce((sum, item) => sum + Number(test(item)), 0);
}

function scoresOf(contests: readonly Compared[], agents: readonly string[]): Scores {
  const tasks = contests.length;
  const correct = count(contests, (contest) => contest.correct);
  return {
    tasks,
    correct,
    accuracy: correct / tasks,
    interval: wilson(correct, tasks),
    callsPerTask: contests.reduce((sum, { asked }) => sum + asked.length, 0) / tasks,
    baselines: agents.length > 0 ? baselinesOf(contests, agents) : null,
  };
}

function baselinesOf(contests: readonly Compared[], agents: readonly string[]): Baselines {
  const tasks = contests.length;
  const best = agents
    .map((agent, index) => ({ agent, index, hits: count(contests, ({ rights }) => rights[index] === true) }))
    .reduce((a, b) => (b.hits > a.hits ? b : a));
  const majority = count(contests, (contest) => contest.majority);
  const oracle = count(contests, ({ rights }) => rights.includes(true));
  return {
    bestSingle: { agent: best.agent, accuracy: best.hits / tasks, interval: wilson(best.hits, tasks) },
    majority: majority / tasks,
    majorityInterval: wilson(majority, tasks),
    oracle: oracle / tasks,
    oracleInterval: wilson(oracle, tasks),
    versusBestSingle: pairedDifference(
      contests.map(({ correct }) => correct),
      contests.map(({ rights }) => rights[best.index] === true),
    ),
  };
}
