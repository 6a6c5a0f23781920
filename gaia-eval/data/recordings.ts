import { readdirSync } from "node:fs";
import { join } from "node:path";
import { type Agent, AgonError, outputOf, readJsonLines, type TaskResult } from "../../src/plugin.js";
import { Fields } from "./fields.js";
import { kindOf } from "./locate.js";
import type { EvalTask } from "./task.js";

/** One agent's results, in the order of the tasks. A gap is a task on which nothing is known. */
export interface Recording {
  readonly agent: string;
  readonly results: (TaskResult | undefined)[];
  /** The scores that were recorded with them, in the same order. A live run has none. */
  readonly scores: (RecordedScore | undefined)[];
}

export interface RecordedScore {
  /** From 0 to 1. */
  readonly score: number;
  /** Who gave it, if a run of Agon's recorded it. */
  readonly scorer?: string;
  /** False where the score stands in place of an answer. The result's output is then a placeholder. */
  readonly hasAnswer: boolean;
}

/** Reads each `runs/NAME.jsonl`, or only those of the named agents. Lines about other tasks are passed over. */
export async function loadRecordings(
  folder: string,
  tasks: readonly EvalTask[],
  only?: readonly string[],
): Promise<Recording[]> {
  const runs = join(folder, "runs");
  const names = kindOf(runs) === "folder" ? readdirSync(runs) : [];
  const files = new Map(
    names
      .filter((name) => /^[^.].*\.jsonl$/i.test(name))
      .sort()
      .map((name) => [agentOf(name), join(runs, name)]),
  );
  if (files.size === 0) {
    throw new AgonError(
      "invalid_file",
      `There are no recorded answers in ${runs}. Put a NAME.jsonl there for each agent, or drop --replay.`,
    );
  }
  const unknown = only?.find((name) => !files.has(name));
  if (unknown !== undefined) {
    throw new AgonError(
      "unknown_agent",
      `Agent "${unknown}" has no file in ${runs}. Choose from: ${[...files.keys()].join(", ")}.`,
    );
  }
  const positions = new Map(tasks.map(({ id }, index) => [id, index]));
  const recordings: Recording[] = [];
  for (const [agent, file] of files) {
    if (!only || only.includes(agent)) recordings.push(await readRecording(agent, file, positions));
  }
  if (recordings.every(({ results }) => results.every((result) => result === undefined))) {
    throw new AgonError(
      "invalid_file",
      `No line in ${runs} has the task_id of a task in this run. Check that the answers belong to these tasks.`,
    );
  }
  return recordings;
}

async function readRecording(agent: string, file: string, positions: ReadonlyMap<string, number>): Promise<Recording> {
  const scores: Recording["scores"] = [];
  const results: Recording["results"] = new Array(positions.size).fill(undefined);
  const seen = new Map<string, number>();
  for (const row of await readJsonLines(file)) {
    const fields = new Fields(file, row);
    const id = fields.required("task_id").trim();
    fields.claim(id, seen);
    const score = readScore(fields);
    // Each agent has a placeholder of its own, so that none agree and none gives its score away.
    const result = readResult(fields, score?.hasAnswer === false ? `(the recorded work of ${agent})` : undefined);
    const position = positions.get(id);
    if (position === undefined) continue;
    results[position] = result;
    if (score) scores[position] = score;
  }
  return { agent, results, scores };
}

function readScore(fields: Fields): RecordedScore | undefined {
  const given = fields.value("score") ?? "";
  if (given === "") return undefined;
  const score = typeof given === "object" ? Number.NaN : Number(given);
  const isInRange = score >= 0 && score <= 1;
  // Beside an answer, or the null that says there was none, a score on another scale is some other tool's.
  if (!isInRange && fields.has("model_answer")) return undefined;
  if (!isInRange) fields.fail(`"score" must be a number from 0 to 1, not ${JSON.stringify(given)}.`);
  const hasAnswer = fields.isFilled("model_answer") || (fields.has("model_answer") && score === 0);
  return { score, scorer: fields.optional("scorer"), hasAnswer };
}

function readResult(fields: Fields, placeholder: string | undefined): TaskResult {
  if (!fields.has("model_answer") && !fields.has("score"))
    fields.fail(`"model_answer" is missing. Use null where the agent gave no answer, or give a "score" from 0 to 1.`);
  const output = placeholder ?? fields.text("model_answer");
  const trace = fields.text("reasoning_trace");
  const costUsd = fields.amount("cost_usd") ?? null;
  const durationMs = fields.amount("duration_ms") ?? 0;
  const outcome = fields.text("outcome");
  if (outcome === "skipped" || outcome === "no_action_needed") return { outcome, trace, costUsd, durationMs };
  if (output?.trim()) {
    const answer: TaskResult = {
      outcome: outcome === "partial" ? outcome : "success",
      output,
      trace,
      costUsd,
      durationMs,
    };
    return fields.text("unmarked") === "true" ? { ...answer, unmarked: true } : answer;
  }
  const kind = fields.text("kind") === "provider" ? "provider" : "no_answer";
  return {
    outcome: "failure",
    kind,
    reason: fields.text("reason") ?? "It gave no answer.",
    trace,
    costUsd,
    durationMs,
  };
}

export function recordedLine(id: string, result: TaskResult, scored: RecordedScore | undefined): object {
  const failure = result.outcome === "failure" ? result : undefined;
  return {
    task_id: id,
    model_answer: scored?.hasAnswer === false ? undefined : (outputOf(result) ?? null),
    score: scored?.score,
    scorer: scored?.scorer,
    outcome: result.outcome === "success" || failure ? undefined : result.outcome,
    kind: failure?.kind,
    reason: failure?.reason,
    unmarked: result.unmarked,
    reasoning_trace: result.trace,
    cost_usd: result.costUsd ?? undefined,
    duration_ms: result.durationMs || undefined,
  };
}

export const isProviderFailure = (result: TaskResult | undefined): boolean =>
  result?.outcome === "failure" && result.kind === "provider";

/** Whether the result shows what the agent makes of the task. After an outage, nobody knows. */
export const isKnown = (result: TaskResult | undefined): result is TaskResult =>
  result !== undefined && !isProviderFailure(result);

/** An agent that gives its recorded results. `position` is the place of the task in progress. */
export function replayAgent({ agent, results }: Recording, position: () => number): Agent {
  const costs = results.flatMap((result) => result?.costUsd ?? []);
  return {
    name: agent,
    // Its mean cost stands in for a price list.
    costUsd: costs.length > 0 ? costs.reduce((sum, usd) => sum + usd, 0) / costs.length : undefined,
    processTask: () =>
      results[position()] ?? { outcome: "skipped", reason: "Nothing was recorded for this task.", durationMs: 0 },
  };
}

/** Characters that a file name cannot hold are written as in a URL. */
export function asFileName(name: string): string {
  return name.replace(/^\.|[%/\\:*?"<>|]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);
}

function agentOf(file: string): string {
  return file
    .slice(0, -".jsonl".length)
    .replace(/%([2-7][0-9A-F])/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}
