// Takes a contest through its plan, for the caller or in an audit.
import { agentsByAnswer } from "../answers/cluster.js";
import { isNonAnswer } from "../answers/non-answer.js";
import { parseJson } from "../core/json-schema.js";
import { listed, type PlanRecord } from "../core/plan.js";
import type { LoggedSubmission } from "../core/record.js";
import { outputOf, reflectsSkill, type Submission, type Task } from "../core/task.js";
import type { Move, Plan } from "../reputation/planner/plan.js";
import { lookaheadFor, type PlanLookahead, type Tally } from "./plan-lookahead.js";
import { schemaOf } from "./planning.js";

/** With these the baseline is up, and has simply not answered. */
const OWN_FAILURES: readonly unknown[] = ["no_answer", "truncated", "refused"];

export interface PlanRun {
  readonly task: Task;
  readonly plan: Plan;
  readonly record: PlanRecord;
  /** Those that may be asked. */
  readonly eligible: ReadonlySet<string>;
  /** Infinite without a cap, and 0 once the task has to stop. */
  callsLeft(asked: number): number;
  ask(agents: readonly string[], because: string, ahead: PlanLookahead): Promise<readonly LoggedSubmission[]>;
  /** Under a judge that checks. */
  passes?(submission: Submission): Promise<boolean>;
}

export type PlanEnd = Extract<Move, { answerBy: unknown }> & {
  readonly submissions: readonly LoggedSubmission[];
  /** Those whose answer is the chosen one. */
  readonly agreeing: readonly string[];
  readonly because: string;
};

export async function followPlan(run: PlanRun, earlier: readonly LoggedSubmission[]): Promise<PlanEnd> {
  const { task, plan, record, eligible } = run;
  const { baseline } = record;
  const submissions = [...earlier];
  const usable = new Map<Submission, boolean>();
  async function tally(all: readonly LoggedSubmission[]): Promise<Tally> {
    for (const each of all) if (!usable.has(each)) usable.set(each, await isUsable(each, run));
    const clusters = agentsByAnswer(
      task,
      all.filter((each) => usable.get(each)),
    );
    const heard = all
      .filter(({ result }) => reflectsSkill(result))
      .map(({ agent }) => {
        const cluster = clusters.findIndex((agents) => agents.includes(agent));
        return { agent, cluster: cluster < 0 ? null : cluster };
      });
    return { clusters, heard };
  }
  for (;;) {
    const { clusters, heard } = await tally(submissions);
    const asked = new Set([...submissions.map(({ agent }) => agent), ...(eligible.has(baseline) ? [] : [baseline])]);
    const isDown = asked.has(baseline) && !isUp(submissions.find(({ agent }) => agent === baseline));
    const left = run.callsLeft(submissions.length);
    const move = plan.next(heard, left > 0 ? asked : new Set([...eligible, baseline]));

    let wave = "ask" in move ? move.ask : [];
    let because = reasonToAsk(wave, heard.length, clusters.length, record);
    // The last call under a cap is kept for the baseline.
    if (wave.length > 0 && wave.length >= left && !asked.has(baseline) && !wave.includes(baseline)) {
      [wave, because] = [[baseline], "It is the baseline, and the cap on calls allows no other way."];
    }
    // The best of the others is the first, by skill, that has not failed too.
    const deputy =
      isDown && !(record.method === "check" && clusters.length > 0)
        ? [...plan.bySkill(), ...eligible].find(
            (agent) => agent !== baseline && (!asked.has(agent) || clusters.flat().includes(agent)),
          )
        : undefined;
    if (deputy !== undefined && !asked.has(deputy) && left > 0)
      [wave, because] = [[deputy], `The baseline ${baseline} is down, and it is the best of the others.`];
    if (wave.length > 0 && (deputy === undefined || !asked.has(deputy))) {
      const invited = wave.slice(0, left);
      const ahead = lookaheadFor(run, invited, asked, { clusters, heard }, (more) => tally([...submissions, ...more]));
      submissions.push(...(await run.ask(invited, because, ahead)));
      continue;
    }

    const ending =
      deputy !== undefined && asked.has(deputy) ? { answerBy: deputy } : (move as Extract<Move, { answerBy: unknown }>);
    const own = submissions.find(({ agent, result }) => agent === baseline && outputOf(result) !== undefined);
    // Where the baseline does not know, or its answer has the wrong form, that is still its answer.
    const keepsOwn = own && record.method !== "check" && (ending.answerBy === null || record.goal === "save");
    const answerBy = keepsOwn ? baseline : ending.answerBy;
    const agreeing =
      clusters.find((agents) => agents.includes(answerBy ?? "")) ?? (answerBy === null ? [] : [answerBy]);
    const end = { ...ending, answerBy, submissions, agreeing };
    return {
      ...end,
      because:
        isDown && answerBy ? `The baseline ${baseline} is down, so ${answerBy} answered.` : reasonToStop(end, record),
    };
  }
}

async function isUsable(submission: Submission, { task, record, passes }: PlanRun): Promise<boolean> {
  const output = outputOf(submission.result);
  if (output === undefined) return false;
  const schema = submission.result.toolCalls?.length ? undefined : schemaOf(task);
  if (schema && !("value" in parseJson(output, schema))) return false;
  if (passes) return passes(submission);
  // The one agent that answers free text or a conversation may well say that it does not know.
  return record.method === "judge" || record.method === "none" || !isNonAnswer(output, task.input);
}

function isUp(submission: Submission | undefined): boolean {
  const result = submission?.result;
  return (
    result !== undefined &&
    (result.outcome === "failure" ? OWN_FAILURES.includes(result.kind) : result.outcome !== "skipped")
  );
}

function reasonToAsk(
  wave: readonly string[],
  heard: number,
  answers: number,
  { baseline, method }: PlanRecord,
): string {
  const isBaseline = wave.length === 1 && wave[0] === baseline;
  if (method === "check") {
    if (isBaseline)
      return heard === 0
        ? "It is the baseline, and no other agent pays here."
        : "It is the baseline, and no cheaper answer passed.";
    return "Of those left, it costs the least for its chance of passing the check.";
  }
  if (heard === 0 && isBaseline) return "It is the baseline, and the plan starts with it.";
  if (heard === 0)
    return method === "agreement"
      ? `The plan starts with ${listed(wave)}.`
      : "It answers in place of the baseline here.";
  const state =
    answers > 1
      ? "the answers so far differ"
      : answers === 1
        ? "one more opinion is worth its price"
        : "there is no answer yet";
  return isBaseline ? `It is the baseline, and ${state}.` : `It is next in the plan, and ${state}.`;
}

function reasonToStop(
  { answerBy, agreeing, baselineAgrees, submissions }: Omit<PlanEnd, "because">,
  record: PlanRecord,
): string {
  const { baseline, method, note, goal } = record;
  if (method === "check")
    return answerBy === null ? "No answer passed the check." : `The answer of ${answerBy} passed the check.`;
  if (answerBy === null) return "No agent gave an answer.";
  if (answerBy === baseline && (goal === "save" || submissions.length === 1))
    return `This is the answer of the baseline ${baseline}${note ? `: ${note}` : ""}.`;
  if (method === "none") return `The conversation stays with ${answerBy}.`;
  if (method === "judge") return `A judge has found ${answerBy} as good as ${baseline} on tasks of this domain.`;
  const who = agreeing.length > 1 ? `${listed(agreeing)} agreed` : `${answerBy} gave this answer`;
  if (submissions.some(({ agent }) => agent === baseline) || baselineAgrees === undefined)
    return `${who}, and another opinion would cost more than it is worth.`;
  const percent = Math.min(99, Math.round(100 * baselineAgrees));
  return `${who}, and when ${agreeing.length > 1 ? "they do" : "it answers"}, ${baseline} agrees ${percent}% of the time.`;
}
