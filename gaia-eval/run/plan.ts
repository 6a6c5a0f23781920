// Everything that is read and checked before a run writes or spends anything.
import { randomBytes } from "node:crypto";
import { join, resolve } from "node:path";
import type { Inheritance } from "../../src/core/eval-report.js";
import { type Agent, AgonError, type Evidence, seededRandom } from "../../src/plugin.js";
import { checkAttachments } from "../data/attachments.js";
import { loadTasks, type TaskSet } from "../data/dataset.js";
import type { Split } from "../data/locate.js";
import { locateTasks } from "../data/locate.js";
import { asFileName, loadRecordings, type Recording, replayAgent } from "../data/recordings.js";
import type { EvalTask } from "../data/task.js";
import { count } from "../figures/statistics.js";
import type { EvalHost } from "../host.js";
import { checkUnused, readEvidence, readReport, readRun, type StoredRun } from "../results/read.js";
import { readStatus } from "../results/status.js";
import { canBeScored, checkScorers, pluginNames, scorerNamed } from "../scoring/scorers.js";
import { Scoring } from "../scoring/scoring.js";
import { changesSince, definitionsOf, fingerprintOf } from "./changes.js";
import type { EvalOptions } from "./options.js";
import {
  type CheckedOptions,
  checkOptions,
  lastingOptions,
  type Overrides,
  overridesOf,
  resumedOptions,
} from "./options.js";
import { expectScores, scoreCheck } from "./score-check.js";

/** One trip through the tasks, in an arena of its own, so that no label of one pass can steer another. */
export interface Pass {
  /** Its run in the log. */
  readonly id: string;
  /** Null for the first. */
  readonly name: string | null;
  readonly epoch: number;
  readonly ablated: string | null;
}

export interface Plan {
  readonly run: StoredRun;
  readonly options: CheckedOptions;
  readonly overrides: Overrides;
  readonly split: Split | null;
  /** Those of the set that this run takes. */
  readonly tasks: readonly EvalTask[];
  readonly set: Omit<TaskSet, "tasks" | "warnings">;
  /** The model of the `model` scorer, if that has answers to grade. */
  readonly grader: string | undefined;
  readonly scoring: Scoring;
  /** Set for a replay. */
  readonly recordings: readonly Recording[] | undefined;
  readonly rules: Awaited<ReturnType<EvalHost["rules"]>>;
  readonly passes: readonly [Pass, ...Pass[]];
  /** A replay with no model as its judge or grader is free to repeat, so it does not wait for its log. */
  readonly free: boolean;
  /** Set when the run goes on from its log: how many tasks it had done. */
  readonly doneBefore: number | undefined;
  readonly prior: { readonly evidence: readonly Evidence[]; readonly about: Inheritance } | undefined;
  readonly warnings: readonly string[];
}

export async function makePlan(agon: EvalHost, given: EvalOptions): Promise<Plan> {
  const asked = checkOptions({ ...given, reputationFrom: given.reputationFrom && resolve(given.reputationFrom) });
  const earlier = asked.resume ? await interrupted(asked.out) : undefined;
  const options = earlier
    ? resumedOptions(
        { ...given, reputationFrom: asked.reputationFrom },
        { ...(given.scorer && { scorer: earlier.run.scorer ?? "gaia" }), ...earlier.run.options },
      )
    : asked;
  const where = locateTasks(options.dir, options.split);
  if (earlier && resolve(where.file) === resolve(options.out || "", "metadata.jsonl")) {
    throw new AgonError(
      "conflict",
      `${where.file} is one of the run's own results. Give the tasks that it was started with.`,
    );
  }
  const plugins = pluginNames(agon);
  const scorer = options.scorer === undefined ? undefined : scorerNamed(options.scorer, plugins);
  const asFirstRelease = earlier !== undefined && earlier.run.scorer === undefined;
  const { tasks: all, warnings, ...set } = await loadTasks(where, { ...options, scorer, plugins, asFirstRelease });
  const tasks = choose(all, options);
  const fingerprint = fingerprintOf(tasks);
  if (earlier && earlier.run.fingerprint !== fingerprint) {
    throw new AgonError(
      "conflict",
      `The tasks in ${options.dir} are not those of the run in ${options.out}. Give the same tasks, or give --out a new folder.`,
    );
  }
  if (!options.replay) checkAttachments(tasks);
  const recordings = options.replay ? await loadRecordings(where.folder, tasks, options.agents) : undefined;
  if (!tasks.some((task, position) => canBeScored(task, position, recordings))) checkUnscored(set, where.file, options);

  const overrides = overridesOf(options);
  const agents = recordings?.map((recording): Agent => replayAgent(recording, () => 0));
  if (options.checkByScore) expectScores(recordings, options.judge);
  const judge = options.checkByScore ? scoreCheck([], () => 0) : undefined;
  const probe = { id: "plan", agents, judge, budgetUsd: options.runBudgetUsd, batched: options.replay };
  const rules = await agon.openRun(probe).rules(overrides);
  const grader = await checkScorers(agon, tasks, recordings, options, rules);
  const free =
    options.replay && grader === undefined && !agon.judges.find(({ name }) => name === rules.judge)?.models?.length;
  if (free && options.adopt && earlier) {
    throw new AgonError("conflict", "A replay starts over, so its evidence would be adopted twice. Start a new run.");
  }
  if (!earlier && options.out) checkUnused(options.out);

  const definitions = options.replay ? undefined : await definitionsOf(agon, tasks);
  const since = earlier && definitions && (await changesSince(agon, earlier.run, definitions, tasks, options));
  const changes = [...new Set([...(earlier?.run.changes ?? []), ...(since?.changes ?? [])])];

  const runId = earlier && !free ? earlier.run.runId : newRunId();
  const settled = {
    ...options,
    grader: recordings ? options.grader : grader,
    agents: rules.agents,
    judge: rules.judge,
    strategy: rules.strategy,
  };
  const prior = options.reputationFrom ? await inherit(options.reputationFrom, tasks, rules.agents) : undefined;
  return {
    run: {
      format: 1,
      runId,
      fingerprint,
      options: lastingOptions(settled),
      scorer: asFirstRelease ? undefined : set.scorer,
      definitions,
      changes,
    },
    options,
    overrides,
    split: where.split,
    tasks,
    set,
    grader,
    scoring: new Scoring(agon.scoring, { runId, options, grader, free }),
    recordings,
    rules,
    passes: passesOf(runId, options, rules.features),
    free,
    doneBefore: free ? undefined : earlier?.done,
    prior,
    warnings: [...warnings, ...(since?.warnings ?? [])],
  };
}

function newRunId(): string {
  const time = new Date().toISOString().replace(/[-:]|\..*/g, "");
  return `${time.replace("T", "-")}-${randomBytes(3).toString("hex")}`;
}

async function interrupted(out: EvalOptions["out"]): Promise<{ run: StoredRun; done: number }> {
  if (!out) throw new AgonError("invalid_input", "--resume needs --out, with the folder of the run to go on with.");
  const [run, status] = [await readRun(out), await readStatus(out).catch(() => undefined)];
  if (status?.state !== "running") return { run, done: status?.progress.done ?? 0 };
  throw new AgonError(
    "conflict",
    `The run in ${out} is still going, as process ${status.pid}. Wait for it, or stop it.`,
  );
}

function choose(all: readonly EvalTask[], { dir, levels, limit, shuffle, seed }: CheckedOptions): EvalTask[] {
  const tasks = all.filter(({ level }) => !levels || (level !== null && levels.includes(level)));
  if (tasks.length === 0) {
    const present = [...new Set(all.flatMap(({ level }) => level ?? []))].sort().join(", ") || "none";
    throw new AgonError(
      "invalid_input",
      `No task in ${dir} has level ${levels?.join(" or ")}. Its levels are: ${present}.`,
    );
  }
  if (!shuffle) return tasks.slice(0, limit);
  const random = seededRandom(seed, "shuffle");
  const keyed = tasks.map((task) => ({ task, key: random() }));
  return keyed
    .sort((a, b) => a.key - b.key)
    .map(({ task }) => task)
    .slice(0, limit);
}

function checkUnscored(
  { answerColumn, unusedColumns }: Plan["set"],
  file: string,
  { ablate, epochs, adopt, replay }: CheckedOptions,
): void {
  if (replay && answerColumn === null) {
    const choices = unusedColumns.length > 0 ? `, choosing from: ${unusedColumns.join(", ")}` : "";
    throw new AgonError(
      "invalid_file",
      `${file} has no known answers, and its recordings have no "score". Add either, or name the column with --answer${choices}.`,
    );
  }
  const flag = ablate ? "--ablate" : epochs > 1 ? "--epochs" : adopt ? "--adopt" : undefined;
  if (flag === undefined) return;
  throw new AgonError(
    "invalid_input",
    `These tasks' answers are hidden, so nothing can be measured or learned from them. Drop ${flag}, or use the validation split.`,
  );
}

function passesOf(
  runId: string,
  { ablate, without, epochs }: CheckedOptions,
  features: readonly string[],
): Plan["passes"] {
  const wanted = ablate === true ? features : ablate || [];
  const unknown = [...wanted, ...without].find((feature) => !features.includes(feature));
  if (unknown !== undefined) {
    throw new AgonError("invalid_input", `This run has no feature "${unknown}". Choose from: ${features.join(", ")}.`);
  }
  const arms = [null, ...new Set(wanted.filter((feature) => !without.includes(feature)))];
  // Epoch by epoch, so that a run which stops early has something to compare.
  const passes = Array.from({ length: epochs }, (_, i) =>
    arms.map((ablated): Pass => {
      const parts = [i > 0 && `epoch-${i + 1}`, ablated !== null && `without-${asFileName(ablated)}`];
      const name = parts.filter(Boolean).join("-") || null;
      return { id: name ? `${runId}-${name}` : runId, name, epoch: i + 1, ablated };
    }),
  );
  return passes.flat() as [Pass, ...Pass[]];
}

async function inherit(from: string, tasks: readonly EvalTask[], agents: readonly string[]): Promise<Plan["prior"]> {
  const [report, evidence] = [await readReport(from), await readEvidence(from)];
  const known = new Set(evidence.flatMap((each) => each.contest?.attempts.map(({ agent }) => agent) ?? []));
  if (!agents.some((agent) => known.has(agent))) {
    throw new AgonError(
      "invalid_input",
      `The run in ${from} learned nothing about ${agents.join(", ")}. It knows: ${[...known].join(", ") || "no agent"}.`,
    );
  }
  const { tasks: seen } = await loadTasks({ file: join(from, "metadata.jsonl"), folder: from, split: null });
  const questions = new Set(seen.map(({ question }) => question));
  const about = {
    runId: report.runId,
    labels: report.labels + (report.reputationFrom?.labels ?? 0),
    sharedTasks: count(tasks, ({ question }) => questions.has(question)),
  };
  return { evidence: evidence as Evidence[], about };
}
