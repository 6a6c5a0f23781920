import type { Agent } from "../core/agent.js";
import { deepFreeze, type EventBus } from "../core/events.js";
import type { NamedJudge, Verdict } from "../core/judge.js";
import type { Random } from "../core/random.js";
import type { Ending, LoggedSubmission, Routing, StrategyName } from "../core/record.js";
import type { ExecutionStore, LogEntry, TaskLog } from "../core/stores.js";
import { outputOf, type Submission, sumCosts, type Task } from "../core/task.js";
import { confidenceIn } from "../reputation/confidence.js";
import { rank } from "../reputation/rank.js";
import { skillOf } from "../reputation/skill.js";
import type { State } from "../reputation/state.js";
import { type AttemptOptions, attempt } from "./attempt.js";
import { type HealthMonitor, screen } from "./eligibility.js";
import type { Follower } from "./follower.js";
import { reachVerdict } from "./judging.js";
import { nextStep, type StrategySettings } from "./strategies.js";
import { summarize } from "./summary.js";

/** Everything that a contest needs besides its task. */
export interface Contest extends StrategySettings, AttemptOptions {
  readonly agents: readonly Agent[];
  readonly judge: NamedJudge;
  readonly strategy: StrategyName;
  readonly executions: ExecutionStore;
  readonly reputation: Follower;
  readonly health: HealthMonitor;
  readonly events: EventBus;
  readonly random: Random;
}

/** Takes a logged task to its verdict. Submissions that the log already holds are kept, and not asked for again. */
export async function runContest(log: TaskLog, contest: Contest): Promise<TaskLog> {
  const { task } = log;
  const { strategy, random } = contest;
  const { eligible, excluded } = await screen(contest.agents, task, contest.health);
  const state = await contest.reputation.current();
  const ranking = rank(state, [...eligible.keys()], task.domain, random);
  const weights = new Map(ranking.map(({ name, weight }) => [name, weight]));
  const champion = state.domains.get(task.domain)?.champion ?? null;

  const submissions = [...log.submissions];
  const round = { task, ranking, weights, submissions, champion, luck: random(), settings: contest };
  let step = nextStep(strategy, round);
  while ("ask" in step) {
    const { position = -1, wave = -1 } = submissions.at(-1) ?? {};
    const asked = step.ask.map(({ agent, because }, i) =>
      ask(
        eligible.get(agent) as Agent,
        task,
        { position: position + 1 + i, wave: wave + 1, askedBecause: because },
        contest,
      ),
    );
    submissions.push(...(await Promise.all(asked)));
    step = contest.signal?.aborted ? { stop: "The task was cancelled." } : nextStep(strategy, round);
  }

  const verdict = await reachVerdict(contest.judge, task, submissions, weights, contest);
  const routing = { strategy, stoppedBecause: step.stop, excluded };
  const { ending, entries } = conclude(log, submissions, verdict, routing, state, contest);
  await contest.executions.append(entries);
  await contest.reputation.current();
  return { ...log, submissions, ending };
}

/** A submission is stored as it arrives, before any judging, so that paid work survives a crash. */
async function ask(
  agent: Agent,
  task: Task,
  seat: Omit<LoggedSubmission, keyof Submission>,
  contest: Contest,
): Promise<LoggedSubmission> {
  const taskId = task.id;
  contest.events.emit({ type: "agent.asked", taskId, agent: agent.name, because: seat.askedBecause });
  const submission = deepFreeze(Object.assign(await attempt(agent, task, contest), seat));
  await contest.executions.append([{ type: "submission", taskId, submission }]);
  contest.events.emit({ type: "agent.submitted", taskId, submission });
  return submission;
}

function conclude(
  { task, scopes }: TaskLog,
  submissions: readonly LoggedSubmission[],
  verdict: Verdict,
  routing: Routing,
  state: State,
  { judge, signal }: Contest,
): { ending: Ending; entries: LogEntry[] } {
  const cancelled = signal?.aborted === true && verdict.winner === null;
  const skill = (agent: string): number => skillOf(state.agents.get(agent), task.domain).mean;
  const answers = cancelled ? [] : submissions.filter(({ result }) => outputOf(result) !== undefined);
  const chosen =
    answers.find(({ agent }) => agent === verdict.winner) ?? answers.sort((a, b) => skill(b.agent) - skill(a.agent))[0];
  const done = chosen !== undefined || submissions.some(({ result }) => result.outcome === "no_action_needed");

  const outcome = { verdict, judge: judge.name, answeredBy: chosen?.agent ?? null };
  const contest = summarize(task, submissions, outcome);
  const ending: Ending = {
    status: cancelled ? "cancelled" : done ? "completed" : "failed",
    answer: (chosen && outputOf(chosen.result)) ?? null,
    confidence: confidenceIn(state, contest),
    answeredBy: outcome.answeredBy,
    judge: judge.name,
    verdict,
    routing,
    costUsd: sumCosts(submissions.map(({ costUsd }) => costUsd)),
    finishedAt: new Date().toISOString(),
  };
  const evidence = (cancelled ? [] : scopes).map(
    (scope): LogEntry => ({ type: "evidence", scope, evidence: { kind: "verdict", contest } }),
  );
  return { ending, entries: [{ type: "ending", taskId: task.id, ending }, ...evidence] };
}
