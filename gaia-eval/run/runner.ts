import { randomBytes } from "node:crypto";
import { copyFile, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, extname, join } from "node:path";
import {
  type Agon,
  AgonError,
  type Arena,
  type FinishedTask,
  ProviderError,
  seededRandom,
  type TaskRequest,
} from "agon-arena";
import { checkAttachments, type EvalTask, loadTasks } from "./dataset.js";
import { type CheckedOptions, checkOptions, type EvalOptions } from "./options.js";
import { claimFolder, writeResults } from "./output.js";
import { loadRecordings, type Recording, replayAgent } from "./replay.js";
import { type ContestResult, type Findings, findings, isRight } from "./report.js";

export interface EvalReport extends Findings {
  /** The version of the files in `out`. */
  readonly format: 1;
  /** Give this to `agon leaderboard --run`. */
  readonly runId: string;
  readonly out: string | null;
  readonly replay: boolean;
  readonly seed: number;
  readonly shuffle: boolean;
  readonly feedback: number;
  readonly strategy: string;
  readonly judge: string;
}

/** Sends a task set through the arena, from a blank reputation. All input is checked before anything is written. */
export async function runEval(agon: Agon, given: EvalOptions, resultsFolder: string): Promise<EvalReport> {
  const {
    dir,
    replay,
    levels,
    limit,
    concurrency,
    runBudgetUsd,
    seed,
    shuffle,
    feedback,
    adopt,
    out: wanted,
    signal,
    onProgress,
    ...settings
  } = checkOptions(given);
  const tasks = choose(await loadTasks(dir), { dir, levels, limit, shuffle, seed });
  if (!replay) checkAttachments(tasks);
  const runId = `${new Date()
    .toISOString()
    .replace(/[-:]|\..*/g, "")
    .replace("T", "-")}-${randomBytes(3).toString("hex")}`;
  const recordings = replay
    ? await loadRecordings(dir, tasks, settings.agents)
    : agon.agents
        .filter(({ name }) => settings.agents?.includes(name) ?? true)
        .map(({ name }): Recording => ({ agent: name, results: [] }));
  // A replay takes one task at a time, so the count of finished tasks is the place of the current one.
  const progress = { done: 0, total: tasks.length, correct: 0 };
  const arena = agon.openRun({
    id: runId,
    seed,
    adopt,
    budgetUsd: runBudgetUsd,
    batched: replay,
    agents: replay ? recordings.map((r) => replayAgent(r, () => progress.done)) : undefined,
  });
  const { strategy, judge } = await arena.rules(settings);
  const out = wanted === false ? null : (wanted ?? join(resultsFolder, runId));
  if (out !== null) claimFolder(out);

  const luck = seededRandom(seed, "feedback");
  const revealed = tasks.map(() => luck() < feedback);
  const contests: ContestResult[] = [];
  await inParallel(tasks, replay ? 1 : concurrency, signal, async (task, position, stop) => {
    const request = { input: task.question, domain: task.domain, short: true, ...settings };
    const record = await (replay
      ? arena.run(request, { signal: stop })
      : runWithAttachment(arena, request, task, stop));
    if (record.status === "cancelled")
      throw new AgonError("cancelled", `The run ${runId} was stopped after ${progress.done} of ${tasks.length} tasks.`);
    haltOnBadAccount(record);
    const grades = Object.fromEntries(
      record.submissions.map(({ agent, result }) => [agent, isRight(result, task.truth)]),
    );
    // The arena is told who was right, and never the answer, so not even its log holds one.
    if (revealed[position]) await arena.feedback(record.id, { grades });
    if (!replay) remember(recordings, position, record);

    const { id: recordId, answer, answeredBy, confidence, costUsd, verdict, submissions } = record;
    const correct = answeredBy !== null && grades[answeredBy] === true;
    const asked = submissions.map(({ agent }) => agent);
    contests[position] = {
      task,
      position,
      recordId,
      asked,
      winner: verdict.winner,
      answeredBy,
      answer,
      confidence,
      correct,
      costUsd,
    };
    progress.done += 1;
    progress.correct += Number(correct);
    onProgress?.({ ...progress });
  });

  await arena.flush();
  const report: EvalReport = {
    format: 1,
    runId,
    out,
    replay,
    seed,
    shuffle,
    feedback,
    strategy,
    judge,
    ...findings(contests, recordings),
  };
  if (out !== null) writeResults(out, report, contests, recordings);
  return report;
}

/** Every later task would meet the same, and be scored as if its agents had been wrong. */
function haltOnBadAccount({ submissions }: FinishedTask): void {
  for (const { result } of submissions) {
    if (result.outcome === "failure" && (result.fault === "auth" || result.fault === "quota")) {
      throw new ProviderError(result.fault, `The run was stopped. ${result.reason}`);
    }
  }
}

function choose(
  all: readonly EvalTask[],
  { dir, levels, limit, shuffle, seed }: Pick<CheckedOptions, "dir" | "levels" | "limit" | "shuffle" | "seed">,
): EvalTask[] {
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

/** The list of answers lies beside the attachments, so agents get a copy in a folder that leads nowhere. */
async function runWithAttachment(
  arena: Arena,
  request: TaskRequest,
  task: EvalTask,
  signal: AbortSignal,
): Promise<FinishedTask> {
  if (task.filePath === null) return arena.run(request, { signal });
  const folder = await mkdtemp(join(tmpdir(), "task-"));
  try {
    // GAIA names a file after its task, and that id is enough to search the web for the answer.
    const name =
      basename(task.filePath, extname(task.filePath)) === task.id
        ? `attachment${extname(task.filePath)}`
        : basename(task.filePath);
    await copyFile(task.filePath, join(folder, name));
    return await arena.run({ ...request, attachments: [join(folder, name)] }, { signal });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

function remember(recordings: readonly Recording[], position: number, { submissions, routing }: FinishedTask): void {
  for (const { agent, results } of recordings) {
    const submission = submissions.find((candidate) => candidate.agent === agent);
    if (submission)
      results[position] = { ...submission.result, costUsd: submission.costUsd, durationMs: submission.durationMs };
    else if (routing.excluded.some((exclusion) => exclusion.agent === agent))
      results[position] = { outcome: "skipped", costUsd: 0 };
  }
}

/** Works through items in order, some at a time. The first error stops the rest, and is thrown once they have ended. */
async function inParallel<Item>(
  items: readonly Item[],
  width: number,
  signal: AbortSignal | undefined,
  work: (item: Item, index: number, stop: AbortSignal) => Promise<void>,
): Promise<void> {
  const failed = new AbortController();
  const stop = signal ? AbortSignal.any([signal, failed.signal]) : failed.signal;
  const queue = items.entries();
  const worker = async (): Promise<void> => {
    for (const [index, item] of queue) {
      if (!failed.signal.aborted) await work(item, index, stop).catch((error: unknown) => failed.abort(error));
    }
  };
  await Promise.all(Array.from({ length: Math.min(width, items.length) }, worker));
  failed.signal.throwIfAborted();
}
