import { setMaxListeners } from "node:events";
import { HealthMonitor } from "./arena/eligibility.js";
import { Follower } from "./arena/follower.js";
import type { Grounds } from "./arena/setup.js";
import type { Equipment } from "./arena/workbench.js";
import { AgonError } from "./core/errors.js";
import { EventBus } from "./core/events.js";
import type { NamedJudge } from "./core/judge.js";
import type { Stores } from "./core/stores.js";
import type { OpenStores } from "./store/open.js";
import { writeBehind } from "./store/write-behind.js";

const STORE_NAMES = ["executions", "reputation", "audit", "cache", "sessions", "memories", "workflows"] as const;

export interface GroundsOptions {
  /** Stores that are open already are left open. */
  readonly database: string | OpenStores;
  readonly stores: Partial<Stores>;
  readonly judges: readonly NamedJudge[];
  readonly equipment: Equipment;
  readonly healthIntervalMs: number;
}

/** Owns what outlives a contest: the database, the reputations in memory, and the work in progress. */
export function openGrounds(
  options: GroundsOptions,
): Grounds & { database(): Promise<OpenStores>; close(): Promise<void> } {
  const events = new EventBus();
  const working = new Map<Promise<unknown>, AbortController>();
  const controllers = new WeakMap<object, AbortController>();
  let opened: Promise<OpenStores> | undefined;
  let merged: Promise<Stores> | undefined;
  let closing: Promise<void> | undefined;
  let closed = false;

  async function database(): Promise<OpenStores> {
    const { database: given } = options;
    if (typeof given !== "string") return given;
    if (closed) throw closedError();
    opened ??= import("./store/open.js").then(({ openStores }) => openStores(given));
    return opened;
  }

  async function open(): Promise<Stores> {
    if (STORE_NAMES.every((name) => options.stores[name])) return options.stores as Stores;
    return { ...(await database()), ...options.stores };
  }

  /** Follows the caller's signal, and lets `close` abort too. One signal often covers a whole batch of tasks. */
  function controllerFor(signal: AbortSignal | undefined): AbortController {
    const known = controllers.get(signal ?? working);
    if (known) return known;
    const controller = new AbortController();
    setMaxListeners(0, controller.signal);
    if (signal?.aborted) controller.abort(signal.reason);
    signal?.addEventListener("abort", () => controller.abort(signal.reason));
    controllers.set(signal ?? working, controller);
    return controller;
  }

  const closedError = (): AgonError =>
    new AgonError("cancelled", "This Agon has been closed. Create another with createAgon().");

  function stores(): Promise<Stores> {
    if (closed) return Promise.reject(closedError());
    // A database that is away now may be back for the next call.
    merged ??= open().catch((error: unknown) => {
      merged = opened = undefined;
      throw error;
    });
    return merged;
  }

  return {
    events,
    database,
    stores,
    flush: async () => undefined,
    judges: options.judges,
    equipment: options.equipment,
    health: new HealthMonitor(options.healthIntervalMs),

    follower: followersOf(stores, events),

    async track(work, signal) {
      if (closing) throw closedError();
      const controller = controllerFor(signal);
      const done = work(controller.signal);
      working.set(done, controller);
      try {
        return await done;
      } finally {
        working.delete(done);
      }
    },

    close() {
      closing ??= (async () => {
        for (const controller of working.values()) controller.abort();
        await Promise.allSettled(working.keys());
        closed = true;
        await (await opened?.catch(() => undefined))?.close();
      })();
      return closing;
    },
  };
}

/** The same grounds for one new run that does not wait for its commits. */
export function withoutWaiting(grounds: Grounds, scope: string): Grounds {
  let behind: Promise<ReturnType<typeof writeBehind>> | undefined;
  const stores = (): NonNullable<typeof behind> => {
    behind ??= grounds.stores().then(async (opened) => {
      const [used] = await opened.reputation.evidenceAfter(scope, 0, 1);
      if (used) throw new AgonError("conflict", `The run "${scope}" has had tasks already. Open it without "batched".`);
      return writeBehind(opened, scope);
    });
    return behind;
  };
  const own = followersOf(stores, grounds.events);
  return {
    ...grounds,
    stores,
    follower: (wanted) => (wanted === scope ? own : grounds.follower)(wanted),
    flush: async () => (await behind)?.flush(),
  };
}

function followersOf(stores: () => Promise<Stores>, events: EventBus): Grounds["follower"] {
  const followers = new Map<string, Follower>();
  return async (scope) => {
    const { reputation } = await stores();
    const follower =
      followers.get(scope) ??
      new Follower(reputation, scope, (change) =>
        events.emit({ type: "champion.changed", ...change, run: scope || null }),
      );
    followers.set(scope, follower);
    return follower;
  };
}
