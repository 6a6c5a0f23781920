// Whose turn it is, for the queue of one process and for the shared one.
import type { Ticket } from "../store/service/tickets.js";

/** An overdue task gets one in this many of its team's turns, whatever its priority. */
const OVERDUE_SHARE = 4;

/** One team's tasks. */
export class Lane {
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

  /** Forgets its tasks, and remembers the turns that it has had. */
  clear(): void {
    this.#levels.clear();
    this.waiting = 0;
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
 * A free slot goes to the team with the fewest tasks running, and there to the highest priority. So a team's
 * priorities order its own tasks, and cannot crowd out another team's.
 */
export class Turns {
  readonly lanes = new Map<string, Lane>();
  #turn = 0;

  constructor(private readonly overdueMs: number) {}

  laneOf(team: string): Lane {
    const lane = this.lanes.get(team) ?? new Lane();
    this.lanes.set(team, lane);
    return lane;
  }

  /** The caller counts it as running. */
  take(): Ticket | undefined {
    let next: Lane | undefined;
    for (const lane of this.lanes.values()) {
      if (lane.waiting > 0 && (!next || (lane.running - next.running || lane.lastTurn - next.lastTurn) < 0))
        next = lane;
    }
    if (next) next.lastTurn = ++this.#turn;
    return next?.take(this.overdueMs);
  }
}
