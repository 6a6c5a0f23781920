import { outputOf, type Submission, type Task, type TaskResult } from "../core/task.js";
import { type Answer, answerOf } from "./answer.js";
import { Comparer, type Comparison, isPythonString } from "./compare.js";
import { answerInReply } from "./final-answer.js";
import { kindFor, wantsFinalAnswer } from "./kind.js";
import { isNonAnswer } from "./non-answer.js";
import { callsKey } from "./tool-calls.js";

export { isVotable } from "./kind.js";
export { isNonAnswer };

/** Agents that gave the same answer. */
export interface Cluster {
  /** In the order asked. */
  readonly submissions: readonly Submission[];
  /** The sum of its agents' vote weights. It is 0 for "I don't know" and the like, if anyone gave a real answer. */
  readonly weight: number;
}

export const comparisonFor = (task: Task): Comparison => ({
  kind: kindFor(task),
  fields: task.answerFields,
  question: task.input,
});

/** What counts in an output. Where a reply is served whole, that is still only its final answer. */
export const comparedPart = (task: Task, output: string): string =>
  wantsFinalAnswer(task) ? output : answerInReply(output, kindFor(task));

/** The results that are the same to the letter. */
interface Entry {
  /** Undefined for tool calls, which agree only within their entry. */
  readonly answer: Answer | undefined;
  /** The entries that it agrees with, in order, itself included. */
  agreesWith: string;
}

/** `partOf` gives what counts in an output. */
export function clustersBy(
  submissions: readonly Submission[],
  weights: ReadonlyMap<string, number> | undefined,
  how: Comparison,
  partOf = (output: string): string => output,
): Cluster[] {
  const distinct = new Map<string, Entry>();
  const entryOf = (result: TaskResult): Entry | undefined => {
    const output = outputOf(result);
    if (output === undefined) return undefined;
    const calls = result.toolCalls?.length ? `\0${callsKey(result.toolCalls, how.fields)}` : undefined;
    const entry = distinct.get(calls ?? output) ?? {
      answer: calls ? undefined : answerOf(partOf(output)),
      agreesWith: "",
    };
    distinct.set(calls ?? output, entry);
    return entry;
  };
  const given = submissions.map(({ result }) => entryOf(result));
  const entries = [...distinct.values()];
  const areLiterals = entries.some(({ answer }) => answer && isPythonString(answer));
  const comparer = new Comparer(how, areLiterals);
  for (const [i, entry] of entries.entries()) {
    entry.agreesWith += `${i},`;
    for (let j = i + 1; j < entries.length; j++) {
      const other = entries[j] as Entry;
      if (!entry.answer || !other.answer || !comparer.agree(entry.answer, other.answer)) continue;
      entry.agreesWith += `${j},`;
      other.agreesWith += `${i},`;
    }
  }

  // Answers are together when they agree with just the same answers. So all in a cluster agree with each other, one
  // that fits two clusters joins neither, and the order in which they came makes no difference.
  const clusters = new Map<string, { submissions: Submission[]; weight: number }>();
  const nonAnswers = new Set<Cluster>();
  for (const [i, submission] of submissions.entries()) {
    const entry = given[i];
    if (!entry) continue;
    let cluster = clusters.get(entry.agreesWith);
    if (!cluster) {
      cluster = { submissions: [], weight: 0 };
      clusters.set(entry.agreesWith, cluster);
      const { answer } = entry;
      if (answer && isNonAnswer(answer.bare, how.question) && comparer.optionOf(answer) === undefined) {
        nonAnswers.add(cluster);
      }
    }
    cluster.submissions.push(submission);
    cluster.weight += (weights?.get(submission.agent) ?? 1) * (submission.result.outcome === "partial" ? 0.5 : 1);
  }
  const ranked = [...clusters.values()].sort((a, b) => b.weight - a.weight);
  if (nonAnswers.size === 0 || nonAnswers.size === ranked.length) return ranked;
  const last = Array.from(nonAnswers, (cluster) => ({ ...cluster, weight: 0 }));
  return [...ranked.filter((cluster) => !nonAnswers.has(cluster)), ...last];
}

/**
 * Groups answers that mean the same, heaviest first; of two equal clusters the one asked first comes first.
 * Submissions without an answer are left out. An agent with no weight counts as 1, and a partial answer as half.
 */
export function clusterAnswers(submissions: readonly Submission[], weights?: ReadonlyMap<string, number>): Cluster[] {
  return clustersBy(submissions, weights, {});
}

/** As `clusterAnswers`, by the task's kind of answer, its `answerFields` and the lettered options in its question. */
export function clustersOf(
  task: Task,
  submissions: readonly Submission[],
  weights?: ReadonlyMap<string, number>,
): Cluster[] {
  return clustersBy(submissions, weights, comparisonFor(task), (output) => comparedPart(task, output));
}

/** The names of the agents in each cluster. */
export const agentsByAnswer = (task: Task, submissions: readonly Submission[]): string[][] =>
  clustersOf(task, submissions).map((cluster) => cluster.submissions.map(({ agent }) => agent));
