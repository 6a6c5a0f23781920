import type { HttpBindings } from "@hono/node-server";
import type { Context } from "hono";
import type { Agon } from "../api.js";
import type { TaskContext } from "../arena/context.js";
import type { Stores } from "../core/stores.js";
import type { Confirmations } from "../dispatch/confirmations.js";
import type { FileShelf } from "../dispatch/files.js";
import type { TaskQueue } from "../dispatch/queue.js";
import type { Worker } from "../dispatch/worker.js";
import type { ServiceStores } from "../store/service/stores.js";
import type { Caller } from "./access.js";
import type { Feed } from "./feed.js";
import type { Log } from "./log.js";
import type { Metrics } from "./metrics.js";

export interface Limits {
  /** Tasks that run at once. */
  readonly concurrency: number;
  /** Unfinished tasks of one team. */
  readonly maxQueue: number;
  readonly maxBodyMb: number;
  /** A task that has waited this long gets a share of the turns, whatever its priority. */
  readonly overdueMs: number;
  /** An open job with no call for this long fails. */
  readonly jobIdleMs: number;
  readonly drainMs: number;
}

/** What the routes work with. */
export interface Service {
  readonly agon: Agon;
  /** That of the everyday arena. */
  readonly context: TaskContext;
  readonly stores: ServiceStores & Pick<Stores, "executions" | "reputation">;
  /** A team as it was at some time in this turn of the event loop. */
  readonly teamOf: ServiceStores["teams"]["get"];
  readonly queue: TaskQueue;
  readonly dispatcher: Worker;
  readonly confirmations: Confirmations;
  readonly files: FileShelf;
  readonly feed: Feed;
  readonly metrics: Metrics;
  readonly log: Log;
  readonly limits: Limits;
  /** Where `agon eval` writes its runs. */
  readonly evalsFolder: string;
  /** Aborts when the service stops taking new work. */
  readonly draining: AbortSignal;
  /** By team: the sessions' turns in progress, which do not pass through the queue. */
  readonly turns: Map<string, number>;
}

/** What the log and the metrics say of a request. It is filled in as that becomes known. */
export interface Note {
  readonly requestId: string;
  route: string;
  caller?: Caller;
  taskId?: string;
  code?: string;
}

export interface Env {
  Bindings: HttpBindings & { readonly note: Note };
}

export type Exchange = Context<Env>;
