import { LeaseWatcher, newHolder } from "../io/lease.js";
import type { Tables } from "../store/schema.js";
import { LEFT, type QueuedTaskStore } from "../store/service/queued-tasks.js";

/** Tasks whose process was never known, such as imported ones, are looked for at the start and this often. */
const SWEEP_MS = 30_000;

export const isGone = (leases: LeaseWatcher, worker: Tables["workers"]): boolean =>
  worker.seen_at === LEFT || leases.look(worker.id, { ...worker, mark: worker.seen_at }) === "dead";

/** Tells other processes on the database that this one is alive, and takes over from those that are not. */
export class Heartbeat {
  readonly worker = newHolder();
  /** Set while this process takes tasks from a shared queue. */
  setup: string | null = null;
  readonly #leases = new LeaseWatcher();
  #sweptAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly store: QueuedTaskStore) {}

  /** Gives the tasks that have become this process's. */
  async beat({ adopt }: { adopt: boolean }): ReturnType<QueuedTaskStore["adopt"]> {
    const others = await this.store.beat(this.worker, this.setup);
    const gone = others.filter((other) => isGone(this.#leases, other)).map(({ id }) => id);
    if (!adopt || (gone.length === 0 && performance.now() - this.#sweptAt < SWEEP_MS)) return [];
    this.#sweptAt = performance.now();
    return this.store.adopt(gone, this.worker.id);
  }

  leave(): Promise<void> {
    return this.store.leave(this.worker.id);
  }
}
