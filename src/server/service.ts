// Puts the service together, and takes it down in an order that loses nothing.
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { createAgon } from "../agon.js";
import type { Agon, AgonOptions } from "../api.js";
import { loadConfig } from "../config/config.js";
import { AgonError, codeOf, messageOf } from "../core/errors.js";
import { EventBus } from "../core/events.js";
import { Confirmations } from "../dispatch/confirmations.js";
import { Dispatcher } from "../dispatch/dispatcher.js";
import { FairQueue } from "../dispatch/fair-queue.js";
import { FileShelf } from "../dispatch/files.js";
import { homeOf } from "../store/location.js";
import { type OpenStores, openStores } from "../store/open.js";
import { isLoopback } from "./access.js";
import { createListener } from "./app.js";
import type { Limits, Service } from "./context.js";
import { Feed } from "./feed.js";
import { failAbandonedJobs } from "./jobs.js";
import type { Log } from "./log.js";
import { createMetrics } from "./metrics.js";
import { resumeOrphans } from "./routes/workflows.js";
import { sharedInTurn } from "./turn-cache.js";

const DEFAULT_LIMITS: Limits = {
  concurrency: 64,
  maxQueue: 10_000,
  maxBodyMb: 25,
  overdueMs: 30_000,
  jobIdleMs: 3_600_000,
  drainMs: 25_000,
};
const CHORES_MS = 500;

export interface ServiceOptions extends Partial<Limits> {
  readonly database: string;
  readonly arena: Omit<AgonOptions, "database" | "stores">;
  readonly host: string;
  readonly port: number;
  readonly log: Log;
  /** The folder of eval runs. Default: `evals` beside the database. */
  readonly evals?: string;
  /** The dashboard's files. Default dist/web. */
  readonly webRoot?: string;
}

export interface RunningService {
  readonly url: string;
  readonly needsKey: boolean;
  /** Takes no more work, finishes what it can within `drainMs`, and leaves the rest for the next start. */
  close(): Promise<void>;
}

export async function startService(options: ServiceOptions): Promise<RunningService> {
  const { database, arena, host, port, log, webRoot = fileURLToPath(new URL("../../web", import.meta.url)) } = options;
  const config = await loadConfig(arena.config, arena.env ?? process.env);
  const opened = await openStores(database);
  const draining = new AbortController();
  const server = createServer({ keepAliveTimeout: 65_000 });
  let agon: Agon | undefined;
  try {
    const needsKey = await (await opened.service()).keys.exist();
    if (!needsKey && !isLoopback(host)) {
      const message = `Without keys, anyone who reached ${host} could spend your money. Run "agon keys create" first, or leave out --host.`;
      throw new AgonError("invalid_input", message);
    }
    agon = await createAgon({ ...arena, stores: opened });
    const events = new EventBus();
    agon.on("*", (event) => events.emit(event));
    events.on("warning", ({ message }) => log.warn(message));
    const parts = await assemble(options, opened, agon, events);
    const service = { ...parts, log, budgetUsd: arena.budgetUsd ?? config.value.budgetUsd, draining: draining.signal };
    const traced = process.env.OTEL_EXPORTER_OTLP_ENDPOINT || process.env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT;
    const flushSpans = traced ? (await import("./tracing.js")).exportSpans(events) : undefined;

    await service.dispatcher.enrol();
    server.on("request", createListener(service, webRoot));
    const url = await listen(server, host, port);
    await service.dispatcher.start();
    await service.stores.audit.record({ action: "service.start", actor: "service", details: { url } });
    const stopChores = startChores(service);

    let closing: Promise<void> | undefined;
    const close = async (): Promise<void> => {
      draining.abort();
      await service.dispatcher.drain(service.limits.drainMs, () => service.turns.size > 0);
      await stopChores();
      service.feed.close();
      await service.agon.close();
      await hangUp(server);
      await service.dispatcher.leave();
      await service.stores.audit.record({ action: "service.stop", actor: "service", details: { url } });
      await opened.close();
      await flushSpans?.().catch((error) => log.warn(`The last spans could not be sent: ${messageOf(error)}`));
    };
    return { url, needsKey, close: () => (closing ??= close()) };
  } catch (error) {
    server.close();
    await agon?.close();
    await opened.close();
    throw error;
  }
}

async function assemble(
  options: ServiceOptions,
  opened: OpenStores,
  agon: Agon,
  events: EventBus,
): Promise<Omit<Service, "log" | "budgetUsd" | "draining">> {
  const { database } = options;
  const limits = { ...DEFAULT_LIMITS };
  for (const key of Object.keys(limits) as (keyof Limits)[]) limits[key] = options[key] ?? limits[key];
  const { executions, reputation } = opened;
  const stores = { ...(await opened.service()), executions, reputation };
  const home = homeOf(database);
  const files = new FileShelf(stores.attachments, join(home, "uploads"));
  const evalsFolder = options.evals ?? join(home, "evals");
  const queue = new FairQueue(limits.concurrency, limits.overdueMs);
  const feed = new Feed(events);
  const confirmations = new Confirmations(stores.confirmations, (confirmation) =>
    feed.publish({ type: "confirmation.requested", taskId: confirmation.taskId, confirmation }),
  );
  const { tickets } = stores;
  const { maxQueue } = limits;
  const dispatcher = new Dispatcher({
    arena: agon,
    executions,
    files,
    events,
    queue,
    tickets,
    confirmations,
    maxQueue,
  });
  const metrics = createMetrics(events, queue);
  const teamOf = sharedInTurn((id) => stores.teams.get(id));
  return {
    agon,
    stores,
    teamOf,
    queue,
    dispatcher,
    confirmations,
    files,
    feed,
    metrics,
    limits,
    evalsFolder,
    turns: new Map(),
  };
}

async function listen(server: Server, host: string, port: number): Promise<string> {
  await once(server.listen({ port, host, backlog: 4096 }), "listening").catch((cause: unknown) => {
    const why = codeOf(cause) === "EADDRINUSE" ? "the port is in use" : messageOf(cause);
    const message = `Cannot listen on ${host}:${port}: ${why}. Give another --port or --host.`;
    throw new AgonError("invalid_input", message, { cause });
  });
  return `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}

/** Returns the function that stops them. */
function startChores(service: Service): () => Promise<void> {
  const stop = new AbortController();
  const chores = [
    () => service.dispatcher.poll(),
    () => service.feed.wake(),
    () => failAbandonedJobs(service),
    () => resumeOrphans(service),
    () => service.stores.usage.catchUp(CHORES_MS),
  ];
  const running = (async () => {
    while (await sleep(CHORES_MS, true, { signal: stop.signal }).catch(() => false)) {
      for (const chore of chores) {
        try {
          await chore();
        } catch (error) {
          service.log.error({ error: messageOf(error) }, "a chore failed, and will be tried again");
        }
      }
    }
  })();
  return () => {
    stop.abort();
    return running;
  };
}

/** Gives the last replies a moment to go out. */
async function hangUp(server: Server): Promise<void> {
  const closed = once(server.close(), "close");
  const idle = setInterval(() => server.closeIdleConnections(), 10);
  const rest = setTimeout(() => server.closeAllConnections(), 2000);
  await closed;
  clearInterval(idle);
  clearTimeout(rest);
}
