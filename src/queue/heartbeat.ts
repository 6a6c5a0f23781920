import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { newId } from "../core/id.js";
import { isAlive } from "../io/pid.js";
import { LEFT, type QueuedTaskStore, type Worker } from "../store/service/queued-tasks.js";

export const SILENCE_MS = 10_000;
/** Tasks whose process was never known, such as imported ones, are looked for at the start and this often. */
const SWEEP_MS = 30_000;
/** The workers of this very process. In a container, one that crashed had the same process id. */
const own = new Set<string>();

/** Tells other processes on the database that this one is alive, and takes over from those that are not. */
export class Heartbeat {
  readonly worker: Worker;
  /** Set while this process takes tasks from a shared queue. */
  setup: string | null = null;
  /** By worker: its last sign of life, and for how long this process has watched that stay the same. */
  #watched = new Map<string, { seenAt: string; silentMs: number }>();
  #beatAt = performance.now();
  #sweptAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly queuedTasks: QueuedTaskStore,
    isShared: boolean,
  ) {
    this.worker = { id: newId(), host: hostname() + (isShared ? processSpace() : ""), pid: process.pid };
    own.add(this.worker.id);
  }

  /** Gives the tickets that have become this process's. */
  async beat({ adopt }: { adopt: boolean }): ReturnType<QueuedTaskStore["adopt"]> {
    const others = await this.queuedTasks.beat(this.worker, this.setup);
    const now = performance.now();
    // No two clocks need agree, and time in which the database was away counts against nobody.
    const elapsedMs = Math.min(now - this.#beatAt, SILENCE_MS / 5);
    this.#beatAt = now;
    this.#watched = new Map(
      others.map(({ id, seen_at: seenAt }) => {
        const before = this.#watched.get(id);
        return [id, { seenAt, silentMs: before?.seenAt === seenAt ? before.silentMs + elapsedMs : 0 }];
      }),
    );
    const gone = others.filter(
      ({ id, host, pid, seen_at }) =>
        seen_at === LEFT ||
        (this.#watched.get(id)?.silentMs ?? 0) > SILENCE_MS ||
        (host === this.worker.host && !own.has(id) && (pid === process.pid || !isAlive(pid))),
    );
    if (!adopt || (gone.length === 0 && now - this.#sweptAt < SWEEP_MS)) return [];
    this.#sweptAt = now;
    return this.queuedTasks.adopt(
      gone.map(({ id }) => id),
      this.worker.id,
    );
  }

  leave(): Promise<void> {
    return this.queuedTasks.leave(this.worker.id);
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
