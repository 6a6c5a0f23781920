// Whether the process that holds something is alive: a worker's tasks, a workflow run, or an eval's folder.
// A holder keeps changing a mark, such as a timestamp. Others only watch it change, so no two clocks need agree.
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "../core/errors.js";
import { newId } from "../core/id.js";
import type { Holder } from "../core/workflow-run.js";

/** A holder whose mark has been seen to stay the same for this long is dead. */
const SILENCE_MS = 10_000;
/** The most that one look adds, so that time in which the database was away counts against nobody. */
const MAX_STEP_MS = 2000;
const POLL_MS = 100;
const MAX_WATCHED = 10_000;

const HOST = hostname() + processSpace();
const own = new Set<string>();

export interface Lease extends Holder {
  /** Whatever changes with each beat. */
  readonly mark: string;
}

export function newHolder(): Holder {
  const id = newId();
  own.add(id);
  return { id, host: HOST, pid: process.pid };
}

export class LeaseWatcher {
  readonly #seen = new Map<string, { mark: string; at: number; silentMs: number }>();

  /** One look at the lease on `subject`. It is `quiet` while the holder has neither beaten nor been silent for long. */
  look(subject: string, { id, host, pid, mark }: Lease): "alive" | "quiet" | "dead" {
    if (own.has(id)) return "alive";
    // Release 0.1.0 wrote the host's name alone.
    if ((host === HOST || host === hostname()) && !exists(pid)) return "dead";
    const at = performance.now();
    const last = this.#seen.get(subject);
    const silentMs = last?.mark === mark ? last.silentMs + Math.min(at - last.at, MAX_STEP_MS) : 0;
    if (this.#seen.size >= MAX_WATCHED) this.#seen.clear();
    this.#seen.set(subject, { mark, at, silentMs });
    if (silentMs > SILENCE_MS) return "dead";
    return last && last.mark !== mark && at - last.at < SILENCE_MS ? "alive" : "quiet";
  }

  /** Looks until it is certain. A lease that has been given up is not held. */
  async isHeld(subject: string, read: () => Promise<Lease | undefined>): Promise<boolean> {
    for (let lease = await read(); lease; lease = await read()) {
      const state = this.look(subject, lease);
      if (state !== "quiet") return state === "alive";
      await sleep(POLL_MS);
    }
    return false;
  }
}

/** Signal 0 only asks. */
function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}

/** Containers and cloned machines can share a host name, and not see each other's processes. */
function processSpace(): string {
  try {
    return ` ${readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim()} ${readlinkSync("/proc/self/ns/pid")}`;
  } catch {
    return "";
  }
}
