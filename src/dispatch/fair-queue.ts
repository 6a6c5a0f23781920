import type { Ticket } from "../store/service/tickets.js";
import type { Consumer, TaskQueue } from "./queue.js";

/** An overdue task gets one in this many of its team's turns, whatever its priority. */
const OVERDUE_SHARE = 4;

/** One team's tasks. */
class Lane {
  waiting = 0;
  running = 0;
  paused = 0;
  /** The number of the queue's turn that this team had last. */
  lastTurn = 0;
  #turns = 0;
  /** By priority, each in the order of arrival. */
  readonly #levels = new Map<number, Map<string, Ticket>>();

  add(ticket: Ticket): void {
    const level = this.#levels.get(ticket.priority) ?? new Map<string, Ticket>();
    if (!level.has(ticket.taskId)) this.waiting += 1;
    this.#levels.set(ticket.priority, level.set(ticket.taskId, ticket));
  }

  remove({ taskId, priority }: Ticket): boolean {
    const level = this.#levels.get(priority);
    if (!level?.delete(taskId)) return false;
    if (level.size === 0) this.#levels.delete(priority);
    this.waiting -= 1;
    return true;
  }

  take(overdueMs: number): Ticket {
    const heads = [...this.#levels.values()].map((level) => level.values().next().value as Ticket);
    const highest = heads.reduce((a, b) => (b.priority > a.priority ? b : a));
    const oldest = heads.reduce((a, b) => (b.acceptedAt < a.acceptedAt ? b : a));
    const overdue = ++this.#turns % OVERDUE_SHARE === 0 && Date.now() - Date.parse(oldest.acceptedAt) >= overdueMs;
    const ticket = overdue ? oldest : highest;
    this.remove(ticket);
    return ticket;
  }
}

/**
 * The queue of one process. A free slot goes to the team with the fewest tasks running, and there to the highest
 * priority. So a team's priorities order its own tasks, and cannot crowd out another team's.
 */
export class FairQueue implements TaskQueue {
  readonly isShared = false;
  readonly #lanes = new Map<string, Lane>();
  #consumer: Consumer | undefined;
  #running = 0;
  #turn = 0;

  constructor(
    private readonly concurrency: number,
    private readonly overdueMs: number,
  ) {}

  async add(ticket: Ticket): Promise<void> {
    const lane = this.#lanes.get(ticket.team) ?? new Lane();
    this.#lanes.set(ticket.team, lane);
    lane.add(ticket);
    this.#fill();
  }

  async remove(ticket: Ticket): Promise<Ticket | undefined> {
    return this.#lanes.get(ticket.team)?.remove(ticket) ? ticket : undefined;
  }

  async count(team?: string): ReturnType<TaskQueue["count"]> {
    const total = { waiting: 0, running: 0, paused: 0 };
    for (const lane of team === undefined ? this.#lanes.values() : [this.#lanes.get(team)]) {
      total.waiting += lane?.waiting ?? 0;
      total.running += lane?.running ?? 0;
      total.paused += lane?.paused ?? 0;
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
      let next: Lane | undefined;
      for (const lane of this.#lanes.values()) {
        if (lane.waiting > 0 && (!next || (lane.running - next.running || lane.lastTurn - next.lastTurn) < 0))
          next = lane;
      }
      if (!next) return;
      next.lastTurn = ++this.#turn;
      void this.#run(next, next.take(this.overdueMs), this.#consumer);
    }
  }

  async #run(lane: Lane, ticket: Ticket, consumer: Consumer): Promise<void> {
    let state: "running" | "paused" | undefined;
    let loans = 0;
    const become = (next: typeof state): void => {
      if (state) lane[state] -= 1;
      if (next) lane[next] += 1;
      this.#running += Number(next === "running") - Number(state === "running");
      state = next;
      if (next !== "running") this.#fill();
    };
    become("running");
    await consumer(ticket, {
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
