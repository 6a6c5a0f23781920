import type { Agent } from "../core/agent.js";
import { AgonError } from "../core/errors.js";
import { deepFreeze } from "../core/events.js";
import type { NamedJudge } from "../core/judge.js";
import type { Random } from "../core/random.js";
import type { Ending, LoggedSubmission, Routing, StrategyName } from "../core/record.js";
import type { ExecutionStore, LogEntry, TaskLog } from "../core/stores.js";
import { outputOf, type Submission, sumCosts, type Task } from "../core/task.js";
import type { Verdict } from "../core/verdict.js";
import type { Budget } from "../providers/budget.js";
import { confidenceIn } from "../reputation/confidence.js";
import type { Thrift } from "../reputation/expense.js";
import { rank } from "../reputation/rank.js";
import { skillOf } from "../reputation/skill.js";
import { blankState, type State } from "../reputation/state.js";
import { attempt } from "./attempt.js";
import { type HealthMonitor, screen } from "./eligibility.js";
import type { Follower } from "./follower.js";
import { reachVerdict } from "./judging.js";
import { nextStep, type Step, type StrategySettings } from "./strategies.js";
import { summarize } from "./summary.js";
import type { Workbench } from "./workbench.js";

/** In the ledger, the caller that finds a task its domain. */
export const ROUTER = "router";

export interface Rules extends StrategySettings, Thrift {
  readonly agents: readonly Agent[];
  readonly judge: NamedJudge;
  /** Those that the judge can consult by name. */
  readonly judges: readonly NamedJudge[];
  readonly strategy: StrategyName;
  readonly timeoutMs: number;
  readonly budgetUsd: number | undefined;
}

/** Everything that a contest needs besides its task. */
export interface Contest {
  readonly rules: Rules;
  readonly bench: Workbench;
  readonly executions: ExecutionStore;
  readonly reputation: Follower;
  readonly health: HealthMonitor;
  readonly random: Random;
  readonly suspend: AbortSignal | undefined;
  readonly runBudget: Budget | undefined;
}

/** Takes a logged task to its verdict. Submissions that the log already holds are kept, and not asked for again. */
export async function runContest(log: TaskLog, contest: Contest): Promise<TaskLog> {
  const { task } = log;
  const { rules, bench, random } = contest;
  const { strategy } = rules;
  const { eligible, excluded } = await screen(rules.agents, task, contest.health);
  const state = bench.without?.includes("reputation") ? blankState() : await contest.reputation.current();
  const ranking = rank(state, [...eligible.keys()], task.domain, random, rules);
  const weights = new Map(ranking.map(({ name, weight }) => [name, weight]));
  const champion = state.domains.get(task.domain)?.champion ?? null;

  const submissions = [...log.submissions];
  const round = { task, ranking, weights, submissions, champion, luck: random(), settings: rules };
  const next = (): Step => (bench.budget?.isSpent ? { stop: "The budget is spent." } : nextStep(strategy, round));
  let step = next();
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
    submissions.push(...(await allEnded(asked)));
    step = bench.signal?.aborted ? { stop: "The task was cancelled." } : next();
  }

  const court = { task, agents: rules.agents, judges: rules.judges, weights, state };
  const judged = await reachVerdict(rules.judge, submissions, court, bench);
  if (judged.verdict.winner === null) throwIfSuspended(contest);
  const routing = { strategy, stoppedBecause: step.stop, excluded };
  const { ending, entries } = conclude(log, submissions, judged, routing, state, contest);
  await contest.executions.append(entries);
  await contest.reputation.current();
  return { ...log, submissions, ending };
}

/** Like `Promise.all`, but a failure waits for the others, whose work is paid for. */
async function allEnded<Value>(work: readonly Promise<Value>[]): Promise<Value[]> {
  try {
    return await Promise.all(work);
  } catch (error) {
    await Promise.allSettled(work);
    throw error;
  }
}

/** A task that was suspended, or that its run cannot pay for, is left unfinished so that it can go on later. */
function throwIfSuspended({ suspend, runBudget }: Contest): void {
  if (suspend?.aborted) throw new AgonError("cancelled", "The task was suspended. Run it again under its id to go on.");
  if (runBudget?.refusal) throw runBudget.refusal;
}

/** A submission is stored as it arrives, before any judging, so that paid work survives a crash. */
async function ask(
  agent: Agent,
  task: Task,
  seat: Omit<LoggedSubmission, keyof Submission>,
  contest: Contest,
): Promise<LoggedSubmission> {
  const taskId = task.id;
  const { events } = contest.bench;
  events.emit({ type: "agent.asked", taskId, agent: agent.name, because: seat.askedBecause });
  const attempted = await attempt(agent, task, contest.bench);
  const submission = deepFreeze(Object.assign(attempted.submission, seat));
  const { result } = submission;
  if (result.outcome === "failure" && (result.kind === "aborted" || result.kind === "budget")) {
    await attempted.logged;
    throwIfSuspended(contest);
  }
  const stored = contest.executions.append([{ type: "submission", taskId, submission }]);
  await (attempted.logged ? Promise.all([stored, attempted.logged]) : stored);
  events.emit({ type: "agent.submitted", taskId, submission });
  return submission;
}

function conclude(
  { task, scopes }: TaskLog,
  submissions: readonly LoggedSubmission[],
  { verdict, costUsd: judgingUsd }: { verdict: Verdict; costUsd: number | null },
  routing: Routing,
  state: State,
  { rules: { judge }, bench: { signal, earlier } }: Contest,
): { ending: Ending; entries: LogEntry[] } {
  const cancelled = signal?.aborted === true && verdict.winner === null;
  const skill = (agent: string): number => skillOf(state.agents.get(agent), task.domain).mean;
  const answers = cancelled ? [] : submissions.filter(({ result }) => outputOf(result) !== undefined);
  const isLeft = ({ agent }: Submission): boolean => !verdict.acceptable?.length || verdict.acceptable.includes(agent);
  const chosen =
    answers.find(({ agent }) => agent === verdict.winner) ??
    answers.filter(isLeft).sort((a, b) => skill(b.agent) - skill(a.agent))[0];
  const done = chosen !== undefined || submissions.some(({ result }) => result.outcome === "no_action_needed");

  const routingCalls = earlier?.calls.filter(({ caller }) => caller === ROUTER) ?? [];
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
    costUsd: sumCosts([judgingUsd, ...[...submissions, ...routingCalls].map(({ costUsd }) => costUsd)]),
    finishedAt: new Date().toISOString(),
  };
  const evidence = (cancelled ? [] : scopes).map(
    (scope): LogEntry => ({ type: "evidence", scope, evidence: { kind: "verdict", contest } }),
  );
  const end: LogEntry = { type: "ending", taskId: task.id, ending, submissionCount: submissions.length };
  return { ending, entries: [end, ...evidence] };
}
