// One pass through the tasks.

import { forEachLimited } from "../../src/core/concurrency.js";
import type { Savings } from "../../src/core/savings.js";
import { onAbort } from "../../src/core/signals.js";
import {
  AgonError,
  type Arena,
  type FinishedTask,
  ProviderError,
  type Submission,
  seededRandom,
  type TaskRecord,
} from "../../src/plugin.js";
import { type Recording, replayAgent } from "../data/recordings.js";
import type { EvalTask } from "../data/task.js";
import { sum } from "../figures/statistics.js";
import type { EvalHost } from "../host.js";
import { type Grades, isRight } from "../scoring/grade.js";
import { canBeScored } from "../scoring/scorers.js";
import { SCORER_CALLER } from "../scoring/scoring.js";
import { type ContestResult, resultOf } from "./contest-result.js";
import { contestant, withCopy } from "./contestants.js";
import { gradesOf } from "./grading.js";
import { isFinished, keptFrom, knownCost, needsRetry, recordIdOf, triesAt } from "./history.js";
import type { Pass, Plan } from "./plan.js";
import { scoreCheck } from "./score-check.js";

export interface PassResults {
  readonly pass: Pass;
  /** In the order of the tasks. A pass that was stopped lacks some. */
  readonly contests: readonly ContestResult[];
  readonly recordings: readonly Recording[];
  /** Null when a price is unknown. */
  readonly scorerCostUsd: number | null;
  /** As the arena sees them. Undefined without a baseline. */
  readonly savings: Savings | undefined;
}

export class PassRunner {
  /** As far as prices are known. */
  spentUsd = 0;
  readonly #contests: (ContestResult | undefined)[] = [];
  /** By position: what the log holds of the tasks that are still to do. */
  readonly #pending = new Map<number, { tries: TaskRecord[]; retry: boolean }>();
  #scorerCostUsd: number | null = 0;
  readonly #kept = new Map<string, ReadonlyMap<string, Submission>>();
  readonly #recordings: readonly Recording[];
  readonly #revealed: readonly boolean[];
  /** For reading the log and adding labels, which spends nothing. */
  readonly log: Arena;
  #position = 0;
  #savings: Savings | undefined;

  constructor(
    private readonly agon: EvalHost,
    private readonly plan: Plan,
    readonly pass: Pass,
  ) {
    const luck = seededRandom(plan.options.seed, "feedback");
    this.#revealed = plan.tasks.map(
      (task, position) => luck() < plan.options.feedback && canBeScored(task, position, plan.recordings),
    );
    this.#recordings = plan.recordings ?? plan.rules.agents.map((agent) => ({ agent, results: [], scores: [] }));
    this.log = agon.openRun({ id: pass.id, agents: [] });
  }

  get results(): PassResults {
    return {
      pass: this.pass,
      contests: this.#contests.flatMap((each) => each ?? []),
      recordings: this.#recordings,
      scorerCostUsd: this.#scorerCostUsd,
      savings: this.#savings,
    };
  }

  /** Reads what an earlier process did. Returns whether the log knows of this pass. */
  async recall(): Promise<boolean> {
    let found = false;
    for (const [position, task] of this.plan.tasks.entries()) {
      const tries = await triesAt(this.log, this.pass.id, position);
      const last = tries.at(-1);
      if (!last) continue;
      found = true;
      this.spentUsd += sum(tries.map(knownCost));
      const retry = await needsRetry(this.log, last);
      const grades = retry || !isFinished(last) ? undefined : await gradesOf(this.plan, position, last.submissions);
      if (grades) await this.#conclude(this.log, task, position, tries.filter(isFinished), grades, true);
      else this.#pending.set(position, { tries, retry });
    }
    await this.settleAccounts();
    return found;
  }

  /** The ledger also has the calls of attempts that were cut off, but not what outside agents say they spent. */
  async settleAccounts(): Promise<void> {
    const ledger = await this.log.ledger();
    const scorers = ledger.filter(({ caller }) => caller.startsWith(SCORER_CALLER));
    this.#scorerCostUsd = scorers.some(({ unpriced }) => unpriced > 0)
      ? null
      : sum(scorers.map(({ costUsd }) => costUsd));
    this.spentUsd = Math.max(this.spentUsd, sum(ledger.map(({ costUsd }) => costUsd)));
  }

  async run(budgetUsd: number | undefined, onContest: (contest: ContestResult) => void): Promise<void> {
    const { tasks, options, prior, doneBefore } = this.plan;
    const todo = [...tasks.entries()].filter(([position]) => !this.#contests[position]);
    const arena = this.#open(budgetUsd);
    if (prior && (doneBefore === undefined || (await arena.evidence()).length === 0)) await arena.learn(prior.evidence);
    // Reading every task's work back would double the cost of a run of single calls.
    const withoutWork = new Set<string | null>();
    const subscriptions = [
      this.agon.on("contest.started", ({ taskId }) => void withoutWork.add(taskId)),
      this.agon.on("agent.step", ({ taskId }) => void withoutWork.delete(taskId)),
    ];
    const judgeCalls = Boolean(this.agon.judges.find(({ name }) => name === this.plan.rules.judge)?.models?.length);
    try {
      await inParallel(
        todo,
        options.replay ? 1 : options.concurrency,
        options.signal,
        async ([position, task], stop) => {
          const tries = await this.#tryTask(arena, task, position, stop);
          const wasBegun = this.#pending.delete(position);
          const hasWork = !withoutWork.delete(tries.at(-1)?.id ?? null) || judgeCalls || wasBegun;
          const record = tries.at(-1) as FinishedTask;
          const grades = await gradesOf(this.plan, position, record.submissions, {
            withModels: arena.withModels,
            signal: stop,
          });
          onContest(await this.#conclude(arena, task, position, tries, grades as Grades, hasWork));
          haltOnBadAccount(record);
        },
      );
    } finally {
      for (const unsubscribe of subscriptions) unsubscribe();
      await arena.flush();
      if (this.plan.rules.baseline !== null) this.#savings = await arena.savings();
    }
  }

  #open(budgetUsd: number | undefined): ReturnType<EvalHost["openRun"]> {
    const { options, recordings, free } = this.plan;
    const { id, name, epoch, ablated } = this.pass;
    return this.agon.openRun({
      id,
      // A replay takes one task at a time, so its agents can go by the place of the current one.
      agents:
        recordings?.map((recording) => replayAgent(recording, () => this.#position)) ??
        this.agon.agents.map((agent) => contestant(agent, (recordId) => this.#kept.get(recordId))),
      judge: options.checkByScore ? scoreCheck(recordings ?? [], () => this.#position) : undefined,
      seed: options.seed + epoch - 1,
      adopt: options.adopt && name === null,
      without: ablated === null ? options.without : [...options.without, ablated],
      // Replies from the cache would make every epoch the same, and every ablation free.
      cacheSalt: name ?? undefined,
      batched: free,
      // Recordings, and the answers that are kept from an earlier try, are in this process only.
      toWorkers: recordings ? undefined : (recordId) => !this.#kept.has(recordId),
      budgetUsd,
    });
  }

  async #tryTask(arena: Arena, task: EvalTask, position: number, stop: AbortSignal): Promise<FinishedTask[]> {
    const { tries: logged = [], retry = false } = this.#pending.get(position) ?? {};
    const tries = logged.filter(isFinished);
    const once = async (): Promise<void> => {
      const id = this.plan.free ? undefined : recordIdOf(this.pass.id, position, tries.length);
      if (id && tries.length > 0) this.#kept.set(id, keptFrom(tries));
      this.#position = position;
      const record = await this.#put(arena, task, id, stop);
      const before = logged[tries.length];
      this.spentUsd += knownCost(record) - (before ? knownCost(before) : 0);
      tries.push(record);
    };
    if (tries.length < logged.length || logged.length === 0) await once();
    if (retry) {
      // The label of the earlier try is taken back, or it would steer the verdict on its own task.
      const last = tries.at(-1);
      if (last?.feedback) await arena.feedback(last.id, { grades: {} });
      await once();
    }
    return tries;
  }

  #put(arena: Arena, task: EvalTask, id: string | undefined, suspend: AbortSignal): Promise<FinishedTask> {
    const { question: input, domain, conversation } = task;
    const answerKind = this.plan.scoring.kindFor(task);
    const request = {
      id,
      input,
      domain,
      short: true,
      ...(conversation && { conversation }),
      ...(answerKind && { answerKind }),
      ...this.plan.overrides,
    };
    const control = { suspend, waitForBackground: true };
    const { filePath } = task;
    if (filePath === null || this.plan.options.replay) return arena.run(request, control);
    return withCopy({ ...task, filePath }, (copy) => arena.run({ ...request, attachments: [copy] }, control));
  }

  async #conclude(
    arena: Arena,
    task: EvalTask,
    position: number,
    tries: FinishedTask[],
    grades: Grades,
    hasWork: boolean,
  ): Promise<ContestResult> {
    const record = tries.at(-1) as FinishedTask;
    const labels = record.submissions.flatMap(({ agent }) => {
      const right = isRight(grades.get(agent));
      return right === null ? [] : [[agent, right] as const];
    });
    const isUngraded = labels.length === 0 && record.submissions.length > 0;
    const revealed = this.#revealed[position] === true && record.status !== "cancelled" && !isUngraded;
    if (revealed) {
      // The arena is told who was right, and never the answer, so not even its log holds one.
      await arena.feedback(record.id, { grades: Object.fromEntries(labels) });
    }
    const work = hasWork ? await Promise.all(tries.map(({ id }) => arena.work(id))) : [];
    if (!this.plan.options.replay) this.#record(position, tries);
    const isScorable = canBeScored(task, position, this.plan.recordings);
    const contest = resultOf({ task, position, revealed, grades, isScorable }, record, tries.slice(0, -1), work);
    this.#contests[position] = contest;
    return contest;
  }

  #record(position: number, tries: readonly FinishedTask[]): void {
    const { submissions, routing } = tries.at(-1) as FinishedTask;
    const kept = keptFrom(tries);
    for (const { agent, results } of this.#recordings) {
      const given = kept.get(agent) ?? submissions.find((submission) => submission.agent === agent);
      if (given) results[position] = { ...given.result, costUsd: given.costUsd, durationMs: given.durationMs };
      else if (routing.excluded.some((exclusion) => exclusion.agent === agent))
        results[position] = { outcome: "skipped", costUsd: 0 };
    }
  }
}

/** Every later task would meet the same. */
function haltOnBadAccount({ submissions, verdict }: FinishedTask): void {
  const failures = [
    ...submissions.flatMap(({ result }) => (result.outcome === "failure" ? result : [])),
    ...(verdict.opinions ?? []).map(({ fault, reasoning }) => ({ fault, reason: reasoning })),
  ];
  for (const { fault, reason } of failures) {
    if (fault === "auth" || fault === "quota")
      throw new ProviderError(fault, reason ?? "A provider refused the account.");
  }
}

/** Works through items in order, some at a time. The first error stops the rest, and is thrown once they have ended. */
async function inParallel<Item>(
  items: readonly Item[],
  width: number,
  signal: AbortSignal | undefined,
  work: (item: Item, stop: AbortSignal) => Promise<void>,
): Promise<void> {
  const stop = new AbortController();
  const unsubscribe = onAbort(signal, () => stop.abort(new AgonError("cancelled", "The run was interrupted.")));
  await forEachLimited(items, width, stop.signal, (item) =>
    work(item, stop.signal).catch((error) => stop.abort(error)),
  );
  unsubscribe();
  stop.signal.throwIfAborted();
}
