// Finds work for the free slots of a process that takes from the shared queue.
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { AgonError } from "../core/errors.js";
import type { DeliveryStore } from "../store/service/deliveries.js";
import type { Delivery, QueuedTask } from "../store/service/queued-tasks.js";
import { FairScheduler } from "./fair-scheduler.js";

export const RETRY_MS = 500;

export interface ClaimsOptions {
  readonly deliveries: DeliveryStore;
  /** This process, for which tasks are claimed. */
  readonly worker: string;
  readonly overdueMs: number;
  report(error: unknown): void;
}

interface FreeSlot {
  resolve(delivery: Delivery | undefined): void;
  reject(error: unknown): void;
}

export class Claims {
  readonly #scheduler: FairScheduler;
  readonly #free: FreeSlot[] = [];
  readonly #pending = new Set<Promise<unknown>>();
  #isFilling = false;
  #isClosed = false;

  constructor(private readonly options: ClaimsOptions) {
    this.#scheduler = new FairScheduler(options.overdueMs);
  }

  /** Claims the task whose turn it is. Undefined if none waits. Callers that arrive together share one read. */
  next(): Promise<Delivery | undefined> {
    return new Promise((resolve, reject) => {
      this.#free.push({ resolve, reject });
      if (!this.#isFilling) void this.#fill();
    });
  }

  /** Undefined if the task has ended, or another process was first. */
  claim({ taskId, deliveries = 0 }: Pick<QueuedTask, "taskId" | "deliveries">): Promise<Delivery | undefined> {
    return this.#untilAnswered(() => this.options.deliveries.claim(taskId, deliveries, this.options.worker));
  }

  /** Resolves once no claim can be stored any more. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.allSettled(this.#pending);
  }

  async #fill(): Promise<void> {
    this.#isFilling = true;
    try {
      while (this.#free.length > 0) {
        await nextTurn();
        const slots = this.#free.length;
        const picked = await this.#pick(slots);
        const claimed = await Promise.all(picked.map((queued) => this.claim(queued)));
        for (const delivery of claimed) if (delivery) this.#free.shift()?.resolve(delivery);
        // A slot whose task went to another process picks again.
        for (const { resolve } of this.#free.splice(0, slots - picked.length)) resolve(undefined);
      }
    } catch (error) {
      for (const { reject } of this.#free.splice(0)) reject(error);
    }
    this.#isFilling = false;
  }

  async #pick(slots: number): Promise<QueuedTask[]> {
    const scheduler = this.#scheduler;
    const heads = await this.#untilAnswered(() => this.options.deliveries.heads(slots));
    for (const teamQueue of scheduler.teams.values()) teamQueue.clear();
    for (const { queued, running } of heads) {
      const teamQueue = scheduler.queueOf(queued.team);
      teamQueue.add(queued);
      teamQueue.running = running;
    }
    return Array.from({ length: Math.min(slots, heads.length) }, () => {
      const queued = scheduler.take() as QueuedTask;
      scheduler.queueOf(queued.team).running += 1;
      return queued;
    });
  }

  /** A claim that failed may have been stored all the same, so it is made until it has an answer. */
  async #untilAnswered<Value>(query: () => Promise<Value>): Promise<Value> {
    while (!this.#isClosed) {
      const made = query();
      this.#pending.add(made);
      try {
        return await made;
      } catch (error) {
        this.options.report(error);
        await sleep(RETRY_MS);
      } finally {
        this.#pending.delete(made);
      }
    }
    throw new AgonError("cancelled", "This process is stopping, so another has to take the task.");
  }
}
