import { existsSync, mkdirSync, renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { AgonError, outputOf, type TaskResult, toWire } from "agon-arena";
import { fileOf, type Recording } from "./replay.js";
import type { ContestResult } from "./report.js";

const FILES = ["report.json", "contests.jsonl", "submission.jsonl", "metadata.jsonl", "runs"];

/** Creates the folder, and refuses one whose files the run would overwrite. */
export function claimFolder(out: string): void {
  const taken = FILES.find((name) => existsSync(join(out, name)));
  if (taken) throw new AgonError("conflict", `${join(out, taken)} already exists. Give --out a new folder.`);
  try {
    if (!statSync(out, { throwIfNoEntry: false })?.isDirectory()) mkdirSync(out, { recursive: true });
  } catch (cause) {
    throw new AgonError(
      "invalid_file",
      `Cannot create the folder ${out}: ${(cause as Error).message}. Give --out another path.`,
      { cause },
    );
  }
}

/** A reader sees the whole file or none of it. */
function writeWhole(path: string, text: string): void {
  writeFileSync(`${path}.tmp`, text);
  renameSync(`${path}.tmp`, path);
}

function writeLines(path: string, rows: readonly object[]): void {
  writeWhole(path, rows.map((row) => `${JSON.stringify(row)}\n`).join(""));
}

function recordedLine(id: string, result: TaskResult): object {
  return {
    task_id: id,
    model_answer: outputOf(result) ?? null,
    outcome: result.outcome === "success" || result.outcome === "failure" ? undefined : result.outcome,
    reasoning_trace: result.trace,
    cost_usd: result.costUsd ?? undefined,
    duration_ms: result.durationMs || undefined,
  };
}

/** The known answers reach the folder only now, when no agent is running that could read them. */
export function writeResults(
  out: string,
  report: object,
  contests: readonly ContestResult[],
  recordings: readonly Recording[],
): void {
  mkdirSync(join(out, "runs"), { recursive: true });
  for (const { agent, results } of recordings) {
    const lines = contests.flatMap(({ task, position }) =>
      results[position] ? [recordedLine(task.id, results[position])] : [],
    );
    writeLines(join(out, "runs", fileOf(agent)), lines);
  }
  writeLines(
    join(out, "metadata.jsonl"),
    contests.map(({ task }) => ({
      task_id: task.id,
      Question: task.question,
      Level: task.level,
      "Final answer": task.truth,
      file_name: task.fileName ?? "",
      domain: task.domain,
    })),
  );
  writeLines(
    join(out, "contests.jsonl"),
    contests.map(({ task, asked, winner, answer, confidence, correct, recordId }) => ({
      task_id: task.id,
      asked,
      winner,
      model_answer: answer,
      confidence,
      correct,
      record_id: recordId,
    })),
  );
  writeLines(
    join(out, "submission.jsonl"),
    contests.map(({ task, position, answer, answeredBy }) => ({
      task_id: task.id,
      model_answer: answer ?? "",
      reasoning_trace: recordings.find(({ agent }) => agent === answeredBy)?.results[position]?.trace,
    })),
  );
  writeWhole(join(out, "report.json"), `${JSON.stringify(toWire(report), null, 2)}\n`);
}
