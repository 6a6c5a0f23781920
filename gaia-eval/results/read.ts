import { createReadStream, existsSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { EvalReport } from "../../src/core/eval-report.js";
import { type Agent, AgonError } from "../../src/plugin.js";
import { kindOf } from "../data/locate.js";
import type { EvalOptions } from "../run/options.js";
import { fromWire, pathIn, readJson } from "./files.js";
import type { TaskDetail } from "./task-detail.js";

/** What a run writes once no agent is running. Most of them hold known answers, or give them away. */
export const RESULT_FILES = [
  "report.json",
  "report.html",
  "share.html",
  "advice.json",
  "contests.jsonl",
  "submission.jsonl",
  "metadata.jsonl",
  "tasks.jsonl",
  "evidence.jsonl",
  "runs",
  "passes",
];

/** `run.json`: what a run needs to be resumed. */
export interface StoredRun {
  readonly format: 1;
  readonly runId: string;
  /** Of the tasks' ids and questions. */
  readonly fingerprint: string;
  readonly options: Partial<EvalOptions>;
  /** The default of its task set. A run that release 0.1.0 began has none: it is read as then, and scored by GAIA's rule. */
  readonly scorer?: string;
  /** Missing in a replay, and in a run that only release 0.1.0 has worked on. */
  readonly definitions?: Definitions;
  /** What had changed when it was resumed. */
  readonly changes?: readonly string[];
}

/** What a run's answers depend on, beside its questions. */
export interface Definitions {
  /** All that there were, in the run or not. */
  readonly agents: readonly Pick<Agent, "name" | "version" | "models">[];
  readonly attachments: readonly { readonly position: number; readonly hash: string }[];
}

/** Refuses a folder whose files a new run would overwrite. */
export function checkUnused(out: string): void {
  if (kindOf(out) === "file") throw new AgonError("invalid_file", `${out} is a file. Give --out a folder.`);
  const taken = ["run.json", "status.json", ...RESULT_FILES].find((name) => existsSync(join(out, name)));
  if (!taken) return;
  const resume = taken === "run.json" ? ", or add --resume to go on with that run" : "";
  throw new AgonError("conflict", `${join(out, taken)} already exists. Give --out a new folder${resume}.`);
}

/** What a report of release 0.1.0 does not say. */
const FIRST_RELEASE_SCORING: Partial<EvalReport> = {
  scorer: "gaia",
  scorers: [],
  grader: null,
  scorerCostUsd: 0,
  scorerFailures: 0,
  meanScore: null,
  classification: null,
  changes: [],
};

export const readRun = (out: string): Promise<StoredRun> => readJson(out, "run.json");

/** Rejects with `not_found` while the run is in progress. */
export const readReport = async (out: string): Promise<EvalReport> => ({
  ...FIRST_RELEASE_SCORING,
  ...(await readJson<EvalReport>(out, "report.json")),
});

async function* readLines<Row>(out: string, name: string): AsyncGenerator<Row> {
  const path = pathIn(out, name);
  let line = 0;
  for await (const text of createInterface({ input: createReadStream(path), crlfDelay: Number.POSITIVE_INFINITY })) {
    line += 1;
    let row: unknown;
    try {
      row = text.trim() === "" ? undefined : JSON.parse(text);
    } catch (cause) {
      throw new AgonError(
        "invalid_file",
        `${path}:${line}: this line is damaged. Run the eval with --resume to write it again.`,
        { cause },
      );
    }
    if (row) yield fromWire(row) as Row;
  }
}

async function collect<Row>(rows: AsyncIterable<Row>): Promise<Row[]> {
  const all: Row[] = [];
  for await (const row of rows) all.push(row);
  return all;
}

/** Every task of the run's first pass, in order, with its known answer. Rejects as `readReport` does. */
export const readTasks = (out: string): Promise<TaskDetail[]> => collect(readLines(out, "tasks.jsonl"));

/** The arena checks it when it learns from it. */
export const readEvidence = (out: string): Promise<{ contest?: { attempts: readonly { agent: string }[] } }[]> =>
  collect(readLines(out, "evidence.jsonl"));
