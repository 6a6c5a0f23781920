import type { Agent } from "../core/agent.js";
import { deepFreeze } from "../core/events.js";
import type { Ending, LoggedSubmission, Routing } from "../core/record.js";
import type { LogEntry, TaskLog } from "../core/stores.js";
import { outputOf, type Submission, sumCosts, type Task } from "../core/task.js";
import type { Verdict } from "../core/verdict.js";
import { confidenceIn } from "../reputation/confidence.js";
import { rank } from "../reputation/rank.js";
import { skillOf } from "../reputation/skill.js";
import { blankState, type State } from "../reputation/state.js";
import { attempt, throwIfSuspended } from "./attempt.js";
import type { TaskContext } from "./context.js";
import { screen } from "./eligibility.js";
import { closeWork } from "./end.js";
import { reachVerdict } from "./judging.js";
import { type NextWave, nextWave } from "./strategies.js";
import { summarize } from "./summary.js";

/** Takes a logged task to its verdict. Submissions that the log already holds are kept, and not asked for again. */
export async function runContest(log: TaskLog, context: TaskContext): Promise<TaskLog> {
  const { task } = log;
  const { services, config, rules } = context;
  const { strategy } = rules;
  const { random } = config;
  const { eligible, excluded } = await screen(rules.agents, task, services.health);
  const reputation = await services.reputation(config.scopes[0]);
  const state = config.without?.includes("reputation") ? blankState() : await reputation.current();
  const ranking = rank(state, [...eligible.keys()], task.domain, random, rules);
  const weights = new Map(ranking.map(({ name, weight }) => [name, weight]));
  const champion = state.domains.get(task.domain)?.champion ?? null;

  const submissions = [...log.submissions];
  const round = { task, ranking, weights, submissions, champion, luck: random(), settings: rules };
  const next = (): NextWave => (context.budget?.isSpent ? { stop: "The budget is spent." } : nextWave(strategy, round));
  let step = next();
  while ("ask" in step) {
    const { position = -1, wave = -1 } = submissions.at(-1) ?? {};
    const asked = step.ask.map(({ agent, because }, i) =>
      ask(
        eligible.get(agent) as Agent,
        task,
        { position: position + 1 + i, wave: wave + 1, askedBecause: because },
        context,
      ),
    );
    submissions.push(...(await allEnded(asked)));
    step = context.signal?.aborted ? { stop: "The task was cancelled." } : next();
  }

  const judged = await reachVerdict(submissions, { task, weights, state }, context);
  if (judged.verdict.winner === null) throwIfSuspended(context);
  const costUsd = sumCosts([judged.costUsd, await closeWork(context.earlier?.values() ?? [], context)]);
  const routing = { strategy, stoppedBecause: step.stop, excluded };
  const { ending, entries } = conclude(log, submissions, { verdict: judged.verdict, costUsd }, routing, state, context);
  await (await services.stores()).executions.append(entries);
  await reputation.current();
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

/** A submission is stored as it arrives, before any judging, so that paid work survives a crash. */
async function ask(
  agent: Agent,
  task: Task,
  seat: Omit<LoggedSubmission, keyof Submission>,
  context: TaskContext,
): Promise<LoggedSubmission> {
  const taskId = task.id;
  const { events, stores } = context.services;
  events.emit({ type: "agent.asked", taskId, agent: agent.name, because: seat.askedBecause });
  const attempted = await attempt(agent, task, context);
  const submission = deepFreeze(Object.assign(attempted.submission, seat));
  const { executions } = await stores();
  await Promise.all([executions.append([{ type: "submission", taskId, submission }]), attempted.logged]);
  events.emit({ type: "agent.submitted", taskId, submission });
  return submission;
}

function conclude(
  { task, scopes }: TaskLog,
  submissions: readonly LoggedSubmission[],
  { verdict, costUsd: overheadUsd }: { verdict: Verdict; costUsd: number | null },
  routing: Routing,
  state: State,
  { rules: { judge }, signal }: TaskContext,
): { ending: Ending; entries: LogEntry[] } {
  const cancelled = signal?.aborted === true && verdict.winner === null;
  const skill = (agent: string): number => skillOf(state.agents.get(agent), task.domain).mean;
  const answers = cancelled ? [] : submissions.filter(({ result }) => outputOf(result) !== undefined);
  const isLeft = ({ agent }: Submission): boolean => !verdict.acceptable?.length || verdict.acceptable.includes(agent);
  const chosen =
    answers.find(({ agent }) => agent === verdict.winner) ??
    answers.filter(isLeft).sort((a, b) => skill(b.agent) - skill(a.agent))[0];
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
    costUsd: sumCosts([overheadUsd, ...submissions.map(({ costUsd }) => costUsd)]),
    finishedAt: new Date().toISOString(),
  };
  const evidence = (cancelled ? [] : scopes).map(
    (scope): LogEntry => ({ type: "evidence", scope, evidence: { kind: "verdict", contest } }),
  );
  const end: LogEntry = { type: "ending", taskId: task.id, ending, submissionCount: submissions.length };
  return { ending, entries: [end, ...evidence] };
}
