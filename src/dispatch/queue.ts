import type { Ticket } from "../store/service/tickets.js";

/** A running task's share of the capacity. */
export interface Slot {
  /** Lets another task have it while this one waits for a person. */
  lendDuring<Value>(wait: Promise<Value>): Promise<Value>;
}

/** Runs one task. It does not reject. */
export type Consumer = (ticket: Ticket, slot: Slot) => Promise<void>;

/**
 * Decides when each accepted task runs. It need not be durable, and may deliver a ticket twice: the database holds
 * every ticket until its task has a verdict, and a task that has one is not run again.
 */
export interface TaskQueue {
  add(ticket: Ticket): Promise<void>;
  /** False unless it was waiting. */
  remove(ticket: Ticket): Promise<boolean>;
  /** Of one team, or of all. A task that has lent its slot counts as `paused`. */
  count(team?: string): Promise<{ waiting: number; running: number; paused: number }>;
  consume(consumer: Consumer): void;
  /** Starts no more tasks. */
  close(): Promise<void>;
}
