// What an arena is made from.
import type { Agent } from "../core/agent.js";
import type { EventBus } from "../core/events.js";
import type { NamedJudge } from "../core/judge.js";
import type { Random } from "../core/random.js";
import type { Stores } from "../core/stores.js";
import type { Budget } from "../providers/budget.js";
import type { HealthMonitor } from "./eligibility.js";
import type { Follower } from "./follower.js";
import type { ArenaSettings } from "./rules.js";
import type { Equipment } from "./workbench.js";

/** What all the arenas of one `Agon` share. */
export interface Grounds {
  readonly events: EventBus;
  readonly health: HealthMonitor;
  readonly equipment: Equipment;
  readonly judges: readonly NamedJudge[];
  /** Opens the stores on first use, so that bad input creates no database. */
  stores(): Promise<Stores>;
  follower(scope: string): Promise<Follower>;
  flush(): Promise<void>;
  /** Lets `close` cancel and wait for work in progress. */
  track<Value>(work: (signal: AbortSignal) => Promise<Value>, signal?: AbortSignal): Promise<Value>;
}

export interface ArenaSetup {
  readonly agents: readonly Agent[];
  readonly settings: ArenaSettings;
  /** The reputations that learn from this arena's tasks. The first one routes them. */
  readonly scopes: readonly [string, ...string[]];
  readonly random: Random;
  readonly budget?: Budget;
  readonly cacheSalt?: string;
  readonly without?: readonly string[];
}
