import { outputOf, type Submission, type Task } from "../core/task.js";

/** Past this length an answer is prose or code, in which case and punctuation carry meaning. */
const SHORT_ANSWER_LENGTH = 300;
const NUMBER = /^([+-]?)\p{Sc}?([+-]?)(\d{1,3}(?:,\d{3})+|\d*)(?:\.(\d*))?(?:e([+-]?\d{1,4}))? ?%?$/u;
const WRAPPED = /^(\*\*|["'`])(.*)\1$/s;

/**
 * Answers are equal when their keys are: as numbers, else item by item as lists, else as text without case, spaces,
 * quotes and sentence punctuation. Symbols that change the meaning stay, so `C++` is not `C#` and `3/4` is not `34`.
 */
export function answerKey(answer: string): string {
  const trimmed = answer.trim();
  if (trimmed.length > SHORT_ANSWER_LENGTH) return trimmed.replace(/\s+/g, " ");
  const text = unwrap(
    trimmed.normalize("NFC").toLowerCase().replace(/[‘’]/g, "'").replace(/[“”]/g, '"').replace(/[−–—]/g, "-"),
  );
  return (
    numberKey(text) ??
    text
      .split(/[,;]/)
      .map((item) => numberKey(unwrap(item)) ?? textKey(item))
      .join(",")
  );
}

function unwrap(text: string): string {
  const bare = text.trim().replace(/(?<=[^.])\.$/, "");
  const inner = WRAPPED.exec(bare)?.[2];
  return inner === undefined ? bare : unwrap(inner);
}

/** Works on the digits, so that integers too long for a float stay distinct. */
function numberKey(text: string): string | undefined {
  const match = NUMBER.exec(text);
  if (!match) return undefined;
  const [, signBefore, signAfter, whole = "", fraction = "", exponent = "0"] = match;
  if (!(whole || fraction) || (signBefore && signAfter)) return undefined;
  const digits = (whole.replaceAll(",", "") + fraction).replace(/^0+/, "");
  const significant = digits.replace(/0+$/, "");
  if (!significant) return "#0";
  const power = Number(exponent) - fraction.length + digits.length - significant.length;
  return `#${signBefore === "-" || signAfter === "-" ? "-" : ""}${significant} e${power}`;
}

function textKey(text: string): string {
  const key = text
    .replace(/["'`]/g, "")
    .replace(/\.(?!\d)|(?<=\p{L})[!?]+\s*$|(?<=\p{L}{2})-(?=\p{L}{2})/gu, "")
    .replace(/(?<=\d)\s+(?=\d)/g, "\u0000")
    .replace(/\s+/g, "");
  return key || text.replace(/["'`\s]/g, "");
}

/** Agents that gave the same answer. */
export interface Cluster {
  /** In the order asked. */
  readonly submissions: readonly Submission[];
  /** The sum of its agents' vote weights. */
  readonly weight: number;
}

const recentKeys = new Map<string, string>();

/** A contest clusters the same answers after every wave, and again for the verdict and the evidence. */
function cachedKey(output: string): string {
  let key = recentKeys.get(output);
  if (key === undefined) {
    if (recentKeys.size >= 256) recentKeys.clear();
    key = answerKey(output);
    if (output.length <= SHORT_ANSWER_LENGTH) recentKeys.set(output, key);
  }
  return key;
}

/**
 * Groups equal answers, heaviest first; of two equal clusters the one asked first comes first.
 * Submissions without an answer are left out. An agent with no weight counts as 1, and a partial answer as half.
 */
export function clusterAnswers(submissions: readonly Submission[], weights?: ReadonlyMap<string, number>): Cluster[] {
  const clusters = new Map<string, { submissions: Submission[]; weight: number }>();
  for (const submission of submissions) {
    const output = outputOf(submission.result);
    if (output === undefined) continue;
    const key = cachedKey(output);
    const cluster = clusters.get(key) ?? { submissions: [], weight: 0 };
    cluster.submissions.push(submission);
    cluster.weight += (weights?.get(submission.agent) ?? 1) * (submission.result.outcome === "partial" ? 0.5 : 1);
    clusters.set(key, cluster);
  }
  return [...clusters.values()].sort((a, b) => b.weight - a.weight);
}

/** As `clusterAnswers`, by the task's kind of answer. */
export function clustersOf(
  _task: Task,
  submissions: readonly Submission[],
  weights?: ReadonlyMap<string, number>,
): Cluster[] {
  return clusterAnswers(submissions, weights);
}

/** Whether a task's answers can agree with each other. Those to free text are only ever judged. */
export const isVotable = (task: Task): boolean => task.short;
