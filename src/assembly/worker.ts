// What a server and a worker have in common: an arena that runs the tasks of a queue.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { openAgon } from "../agon.js";
import type { Agon, AgonOptions } from "../api.js";
import { AgonError, messageOf } from "../core/errors.js";
import { Confirmations } from "../dispatch/confirmations.js";
import { FileShelf } from "../dispatch/files.js";
import { LocalQueue } from "../dispatch/local-queue.js";
import { Presence } from "../dispatch/presence.js";
import type { TaskQueue } from "../dispatch/queue.js";
import { Worker } from "../dispatch/worker.js";
import type { Limits, Service } from "../server/context.js";
import type { Feed } from "../server/feed.js";
import type { Log } from "../server/log.js";
import type { News } from "../server/relay.js";
import { homeOf, isPostgres } from "../store/location.js";
import { type OpenStores, openStores } from "../store/open.js";

export const CHORES_MS = 500;

const DEFAULT_LIMITS: Limits = {
  concurrency: 64,
  maxQueue: 10_000,
  maxBodyMb: 25,
  overdueMs: 30_000,
  jobIdleMs: 3_600_000,
  drainMs: 25_000,
};

export interface StationOptions extends Partial<Limits> {
  readonly database: string;
  readonly arena: Omit<AgonOptions, "database" | "stores">;
  readonly log: Log;
}

export interface Station
  extends Pick<Service, "context" | "stores" | "queue" | "dispatcher" | "confirmations" | "files" | "limits"> {
  readonly agon: Agon;
  /** For after the dispatcher has drained and the arena is closed. */
  leave(): Promise<void>;
  /** Closes all of it, after a start that failed. */
  abandon(): Promise<void>;
}

/** A server gives its feed, which then also hears of the tasks that other processes run. */
export async function openStation(options: StationOptions, opened: OpenStores, feed?: Feed): Promise<Station> {
  const { database, log } = options;
  const limits = { ...DEFAULT_LIMITS };
  for (const key of Object.keys(limits) as (keyof Limits)[]) limits[key] = options[key] ?? limits[key];
  const { concurrency, maxQueue, overdueMs } = limits;
  const { executions, reputation } = opened;
  const stores = { ...(await opened.service()), executions, reputation };
  const { tickets, deliveries } = stores;
  const { agon, context, contextFor, fingerprint } = await openAgon({ ...options.arena, database }, opened);
  const { events } = context.services;
  events.on("warning", ({ message }) => log.warn(message));
  feed?.listenTo(events);

  const shared = isPostgres(database);
  const presence = new Presence(tickets, shared);
  let queue: TaskQueue = new LocalQueue(concurrency, overdueMs);
  if (shared) {
    const warn = (message: string): void => events.warnOnce(message);
    const { openSharedQueue } = await import("../dispatch/shared-queue.js");
    const worker = presence.worker.id;
    queue = await openSharedQueue({ url: database, deliveries, worker, concurrency, overdueMs, warn }).catch(
      (error: unknown) => agon.close().then(() => Promise.reject(error)),
    );
    if (concurrency > 0) presence.setup = fingerprint;
  }
  const files = new FileShelf(stores.attachments, join(homeOf(database), "uploads"));
  const confirmations = new Confirmations(stores.confirmations, (confirmation) =>
    feed?.publish({ type: "confirmation.requested", taskId: confirmation.taskId, confirmation }),
  );
  const parts = { executions, uploads: files, events, queue, tickets, deliveries, confirmations, presence, maxQueue };
  const dispatcher = new Worker({ contextFor, ...parts });
  const hear = ({ taskId, piece, finished }: News): void => {
    feed?.overhear(taskId, piece, finished);
    if (finished) dispatcher.heardOf(taskId);
  };
  let stopRelay: (() => Promise<unknown>) | undefined;
  let flushSpans: (() => Promise<unknown>) | undefined;

  async function leave(): Promise<void> {
    await Promise.all([queue.close(), stopRelay?.()]);
    await presence.leave();
    await flushSpans?.().catch((error) => log.warn(`The last spans could not be sent: ${messageOf(error)}`));
  }
  async function abandon(): Promise<void> {
    await agon.close();
    await leave().catch(() => undefined);
  }

  try {
    if (shared) stopRelay = await (await import("../server/relay.js")).startRelay(database, events, feed && hear);
    if (process.env.OTEL_EXPORTER_OTLP_ENDPOINT || process.env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT)
      flushSpans = (await import("../server/tracing.js")).exportSpans(events);
  } catch (error) {
    await abandon();
    throw error;
  }
  return { agon, context, stores, queue, dispatcher, confirmations, files, limits, leave, abandon };
}

/** Each has a loop of its own, so that a slow one cannot make the process look dead. Returns what stops them. */
export function startChores(chores: readonly (() => unknown)[], log: Log): () => Promise<unknown> {
  const stop = new AbortController();
  const loops = chores.map(async (chore) => {
    while (await sleep(CHORES_MS, true, { signal: stop.signal }).catch(() => false)) {
      try {
        await chore();
      } catch (error) {
        log.error({ error: messageOf(error) }, "a chore failed, and will be tried again");
      }
    }
  });
  return () => {
    stop.abort();
    return Promise.all(loops);
  };
}

export interface RunningWorker {
  readonly agents: readonly string[];
  readonly concurrency: number;
  /** Takes no more tasks, finishes those it has within `drainMs`, and leaves the rest to other workers. */
  close(): Promise<void>;
}

export async function startWorker(options: StationOptions): Promise<RunningWorker> {
  if (!isPostgres(options.database)) {
    const message = 'A worker needs --db postgres://…. With SQLite, "agon serve" runs the tasks itself.';
    throw new AgonError("invalid_input", message);
  }
  const opened = await openStores(options.database);
  let station: Station | undefined;
  try {
    station = await openStation(options, opened);
    const { agon, dispatcher, limits, leave } = station;
    await dispatcher.start();
    const stopChores = startChores([() => dispatcher.poll()], options.log);
    let closing: Promise<void> | undefined;
    const close = async (): Promise<void> => {
      await dispatcher.drain(limits.drainMs, () => false);
      await stopChores();
      await agon.close();
      await leave();
      await opened.close();
    };
    const agents = agon.agents.map(({ name }) => name);
    return { agents, concurrency: limits.concurrency, close: () => (closing ??= close()) };
  } catch (error) {
    await station?.abandon();
    await opened.close();
    throw error;
  }
}
