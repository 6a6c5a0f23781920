import type { Ticket } from "../store/service/tickets.js";
import type { Consumer, TaskQueue } from "./queue.js";
import { type Lane, Turns } from "./turns.js";

/** The queue of one process. */
export class LocalQueue implements TaskQueue {
  readonly isShared = false;
  readonly #turns: Turns;
  #consumer: Consumer | undefined;
  #running = 0;

  constructor(
    private readonly concurrency: number,
    overdueMs: number,
  ) {
    this.#turns = new Turns(overdueMs);
  }

  async add(ticket: Ticket): Promise<void> {
    this.#turns.laneOf(ticket.team).add(ticket);
    this.#fill();
  }

  async remove(ticket: Ticket): Promise<Ticket | undefined> {
    return this.#turns.laneOf(ticket.team).remove(ticket) ? ticket : undefined;
  }

  async count(team?: string): ReturnType<TaskQueue["count"]> {
    const { lanes } = this.#turns;
    const total = { waiting: 0, running: 0, paused: 0 };
    for (const lane of team === undefined ? lanes.values() : [lanes.get(team)]) {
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
      const ticket = this.#turns.take();
      if (!ticket) return;
      void this.#run(this.#turns.laneOf(ticket.team), ticket, this.#consumer);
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
