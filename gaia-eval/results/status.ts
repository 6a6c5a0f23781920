import { readdirSync } from "node:fs";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import type { EvalProgress } from "../../src/core/eval-options.js";
import { isFile, kindOf } from "../data/locate.js";
import { readJson, writeJson } from "./files.js";

const BEAT_MS = 1000;
/** A process id can be used again, so a run that has been silent this long is dead whatever its id says. */
const SILENCE_MS = 30_000;

export interface EvalStatus {
  readonly format: 1;
  readonly runId: string;
  /** A `stopped` run can be resumed. One whose process was killed reads as stopped, though its file says running. */
  readonly state: "running" | "completed" | "stopped";
  /** Why it stopped. */
  readonly message: string | null;
  readonly progress: EvalProgress;
  /** Of the latest process to work on it. */
  readonly startedAt: string;
  readonly updatedAt: string;
  readonly pid: number;
  readonly host: string;
}

/** The folders that this very process is writing to. */
const active = new Set<string>();

/** Keeps `status.json` current from its creation until `end`. */
export class StatusFile {
  readonly #startedAt = new Date().toISOString();
  readonly #timer = setInterval(() => this.touch(), BEAT_MS / 4).unref();
  #writtenAt = 0;

  constructor(
    private readonly out: string,
    private readonly runId: string,
    private readonly progress: () => EvalProgress,
  ) {
    active.add(resolve(out));
    this.#write("running", null);
  }

  /** A busy run can starve the timer, so tasks call this too. */
  touch(): void {
    if (performance.now() - this.#writtenAt > BEAT_MS) this.#write("running", null);
  }

  end(state: "completed" | "stopped", message: string | null): void {
    clearInterval(this.#timer);
    active.delete(resolve(this.out));
    this.#write(state, message);
  }

  #write(state: EvalStatus["state"], message: string | null): void {
    this.#writtenAt = performance.now();
    const status: EvalStatus = {
      format: 1,
      runId: this.runId,
      state,
      message,
      progress: this.progress(),
      startedAt: this.#startedAt,
      updatedAt: new Date().toISOString(),
      pid: process.pid,
      host: hostname(),
    };
    try {
      writeJson(join(this.out, "status.json"), status);
    } catch {
      // A reader that holds the file open on Windows must not end a paid run. The next beat writes it again.
    }
  }
}

function isAlive(out: string, { pid, host, updatedAt }: EvalStatus): boolean {
  const here = host === hostname();
  if (here && pid === process.pid) return active.has(resolve(out));
  if (Date.now() - Date.parse(updatedAt) > SILENCE_MS) return false;
  try {
    return !here || process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

export async function readStatus(out: string): Promise<EvalStatus> {
  const status = await readJson<EvalStatus>(out, "status.json");
  if (status.state !== "running" || isAlive(out, status)) return status;
  return { ...status, state: "stopped", message: "Its process ended before the run did. --resume goes on with it." };
}

/** The runs directly under a folder, newest first. Anything else in it is passed over. */
export async function listRuns(
  folder: string,
): Promise<(EvalStatus & { readonly name: string; readonly out: string })[]> {
  const names = kindOf(folder) === "folder" ? readdirSync(folder) : [];
  const runs = [];
  for (const name of names.filter((each) => isFile(join(folder, each, "status.json")))) {
    const out = join(folder, name);
    const status = await readStatus(out).catch(() => undefined);
    if (status) runs.push({ name, out, ...status });
  }
  return runs.sort((a, b) => b.startedAt.localeCompare(a.startedAt));
}
