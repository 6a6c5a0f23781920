// What the log holds of a task. Record ids follow from a task's place in its pass, so a run resumes from the log alone.
import { AgonError, type Arena, type FinishedTask, type Submission, type TaskRecord } from "../../src/plugin.js";
import { isProviderFailure } from "../data/recordings.js";
import { sum } from "../figures/statistics.js";

/** A task is tried again, under a new id, when a provider failed in its last try. */
export const recordIdOf = (passId: string, position: number, tries: number): string =>
  `${passId}-${position + 1}${tries > 0 ? `-retry-${tries}` : ""}`;

export const isFinished = (record: TaskRecord): record is FinishedTask => record.status !== "running";

/** Every try at a task, oldest first. Only the last can be unfinished. */
export async function triesAt(arena: Arena, passId: string, position: number): Promise<TaskRecord[]> {
  const tries: TaskRecord[] = [];
  for (;;) {
    try {
      tries.push(await arena.task(recordIdOf(passId, position, tries.length)));
    } catch (error) {
      if (error instanceof AgonError && error.code === "not_found") return tries;
      throw error;
    }
  }
}

export async function needsRetry(arena: Arena, record: TaskRecord): Promise<boolean> {
  if (
    record.status === "cancelled" ||
    record.submissions.some(({ result, background }) => !background && isCutShort(result))
  )
    return true;
  if (record.answer === null || record.verdict.winner !== null) return false;
  if (record.verdict.opinions?.some(({ fault }) => fault)) return true;
  const { calls } = await arena.work(record.id);
  return calls.findLast(({ purpose }) => purpose === "judge")?.status === "failed";
}

const isCutShort = (result: Submission["result"]): boolean =>
  isProviderFailure(result) || (result.outcome === "failure" && result.kind === "aborted");

/** Each agent's own result, as it was first given, with what it cost then. */
export function keptFrom(tries: readonly TaskRecord[]): Map<string, Submission> {
  const usable = tries.flatMap(({ submissions }) => submissions).filter(({ result }) => !isCutShort(result));
  return new Map(usable.reverse().map((submission) => [submission.agent, submission]));
}

/** As far as prices are known. */
export const knownCost = ({ costUsd, submissions }: TaskRecord): number =>
  costUsd ?? sum(submissions.map((submission) => submission.costUsd ?? 0));
