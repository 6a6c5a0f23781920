import type { QueuedTask } from "../store/service/queued-tasks.js";
import { FairScheduler, type TeamQueue } from "./fair-scheduler.js";
import type { Consumer, TaskQueue } from "./queue.js";

/** The queue of one process. */
export class LocalQueue implements TaskQueue {
  readonly isShared = false;
  readonly #scheduler: FairScheduler;
  #consumer: Consumer | undefined;
  #running = 0;

  constructor(
    private readonly concurrency: number,
    overdueMs: number,
  ) {
    this.#scheduler = new FairScheduler(overdueMs);
  }

  async add(queued: QueuedTask): Promise<void> {
    this.#scheduler.queueOf(queued.team).add(queued);
    this.#fill();
  }

  async remove(queued: QueuedTask): Promise<QueuedTask | undefined> {
    return this.#scheduler.queueOf(queued.team).remove(queued) ? queued : undefined;
  }

  async count(team?: string): ReturnType<TaskQueue["count"]> {
    const { teams } = this.#scheduler;
    const total = { waiting: 0, running: 0, paused: 0 };
    for (const teamQueue of team === undefined ? teams.values() : [teams.get(team)]) {
      total.waiting += teamQueue?.waiting ?? 0;
      total.running += teamQueue?.running ?? 0;
      total.paused += teamQueue?.paused ?? 0;
    }
    return total;
  }

  consume(consumer: Consumer): void {
    this.#consumer = consumer;
    this.#fill();
  }

  async close(): Promise<void> {
    this.#consumer = undefined;
  }

  #fill(): void {
    while (this.#consumer && this.#running < this.concurrency) {
      const queued = this.#scheduler.take();
      if (!queued) return;
      void this.#run(this.#scheduler.queueOf(queued.team), queued, this.#consumer);
    }
  }

  async #run(teamQueue: TeamQueue, queued: QueuedTask, consumer: Consumer): Promise<void> {
    let state: "running" | "paused" | undefined;
    let loans = 0;
    const become = (next: typeof state): void => {
      if (state) teamQueue[state] -= 1;
      if (next) teamQueue[next] += 1;
      this.#running += Number(next === "running") - Number(state === "running");
      state = next;
      if (next !== "running") this.#fill();
    };
    become("running");
    await consumer(queued, {
      async lendDuring(wait) {
        if (loans++ === 0 && state) become("paused");
        try {
          return await wait;
        } finally {
          if (--loans === 0 && state) become("running");
        }
      },
    });
    become(undefined);
  }
}
