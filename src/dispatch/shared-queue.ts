// BullMQ, in a schema of its own in the arena's database.
import { createHash } from "node:crypto";
import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import type * as BullMq from "bullmq";
import { AgonError, messageOf } from "../core/errors.js";
import { connectionTo } from "../store/postgres/driver.js";
import type { DeliveryStore } from "../store/service/deliveries.js";
import type { Delivery, Ticket } from "../store/service/tickets.js";
import type { Consumer, TaskQueue } from "./queue.js";

const NAME = "tasks";
const SCHEMA = "agon_queue";
const RETRY_MS = 500;
const BULK = 500;
const ENDLESS = 1_000_000;
/** BullMQ takes the lowest number first. */
const USUAL_PRIORITY = 1000;

/** A job only says that a task is to be claimed. All else is in the arena's own tables. */
interface Call {
  readonly taskId: string;
  readonly deliveries: number;
}

export interface SharedQueueOptions {
  readonly url: string;
  readonly deliveries: DeliveryStore;
  /** This process, for which tasks are claimed. */
  readonly worker: string;
  readonly concurrency: number;
  warn(message: string): void;
}

/** `import` would first scan each of its files for the names that it exports. */
const loadBullMq = (): typeof BullMq => createRequire(import.meta.url)("bullmq");

export async function openSharedQueue(options: SharedQueueOptions): Promise<TaskQueue> {
  const { url, deliveries, concurrency, warn } = options;
  const { Queue, Worker, createPostgresBackend } = loadBullMq();
  const connection = { ...connectionTo(url), schema: SCHEMA, max: 3 } as BullMq.PostgresConnectionOptions & object;
  const report = (error: unknown): void => warn(`The queue failed, and will try again: ${messageOf(error)}`);
  const queue = new Queue(NAME, { connection: { ...connection, migrate: true } }, createPostgresBackend);
  queue.on("error", report);
  await queue.waitUntilReady().catch(async (error: unknown) => {
    await queue.close().catch(() => undefined);
    const message = `Cannot set up the queue: ${messageOf(error)}. The database's user must be allowed to create the schema ${SCHEMA}.`;
    throw new AgonError("store_failed", message);
  });

  const unsent: Ticket[] = [];
  const claims = new Set<Promise<unknown>>();
  let sending: Promise<void> | undefined;
  let worker: Pick<BullMq.Worker, "pause" | "close"> | undefined;
  let taking = true;
  let closed = false;

  /** What a process leaves unsent is sent by the one that takes over from it. */
  async function send(): Promise<void> {
    await new Promise(setImmediate);
    while (unsent.length > 0) {
      const batch = unsent.slice(0, BULK);
      try {
        await queue.addBulk(batch.map(jobOf));
        unsent.splice(0, batch.length);
      } catch (error) {
        if (closed) break;
        report(error);
        await sleep(RETRY_MS);
      }
    }
    sending = undefined;
  }

  /** A claim that failed may have been stored all the same, so it is made until it has an answer. */
  async function claim(call: Call): Promise<Delivery | undefined> {
    while (!closed) {
      const made = deliveries.claim(call.taskId, call.deliveries, options.worker);
      claims.add(made);
      try {
        return await made;
      } catch (error) {
        report(error);
        await sleep(RETRY_MS);
      } finally {
        claims.delete(made);
      }
    }
    throw new AgonError("cancelled", "This process is stopping, so another has to take the task.");
  }

  /** Resolves when the slot is free: at the task's end, or once it waits for a person. */
  async function run(call: Call, consumer: Consumer): Promise<void> {
    if (!taking) throw new AgonError("cancelled", "This process takes no more tasks.");
    const delivery = await claim(call);
    if (!delivery) return;
    await new Promise<void>((free) => {
      const lendDuring = <Value>(wait: Promise<Value>): Promise<Value> => {
        free();
        return wait;
      };
      void consumer(delivery.ticket, { lendDuring }, delivery.cancelled).then(free);
    });
  }

  return {
    isShared: true,
    count: (team) => deliveries.count(team),

    async add(ticket) {
      unsent.push(ticket);
      sending ??= send();
    },

    async remove({ taskId }) {
      const [standing] = await deliveries.among([taskId]);
      return standing?.started === 0 ? (await claim({ taskId, deliveries: standing.deliveries }))?.ticket : undefined;
    },

    consume(consumer) {
      if (concurrency === 0) return;
      // A lock matters only between a job's delivery and its claim. After that, the worker's presence does.
      const timing = { lockDuration: 10_000, stalledInterval: 2500, runRetryDelay: RETRY_MS, drainDelay: 1 };
      const settings = { connection, concurrency, maxStalledCount: ENDLESS, ...timing };
      const started = new Worker(NAME, ({ data }) => run(data as Call, consumer), settings, createPostgresBackend);
      started.on("error", (error) => /\block\b|Missing key/i.test(error.message) || report(error));
      worker = started;
    },

    async pause() {
      taking = false;
      await worker?.pause(true);
    },

    async close() {
      closed = true;
      await Promise.allSettled([sending, ...claims]);
      await Promise.allSettled([worker?.close(true), queue.close()]);
    },
  };
}

/** Adding one delivery twice makes one job. A task's own id may hold what BullMQ refuses in a job's. */
function jobOf({ taskId, priority, deliveries = 0 }: Ticket): { name: string; data: Call; opts: BullMq.JobsOptions } {
  const opts = {
    jobId: `${createHash("sha256").update(taskId).digest("base64url")}-${deliveries}`,
    priority: USUAL_PRIORITY - priority,
    attempts: ENDLESS,
    removeOnComplete: true,
    removeOnFail: true,
  };
  return { name: "task", data: { taskId, deliveries }, opts };
}
