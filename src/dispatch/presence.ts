import { hostname } from "node:os";
import { codeOf } from "../core/errors.js";
import { newId } from "../core/id.js";
import type { TicketStore, Worker } from "../store/service/tickets.js";

const SILENCE_MS = 10_000;
/** The workers of this very process. In a container, one that crashed had the same process id. */
const own = new Set<string>();

/** Tells other processes on the database that this one is alive, and takes over from those that are not. */
export class Presence {
  readonly worker: Worker = { id: newId(), host: hostname(), pid: process.pid };

  constructor(private readonly tickets: TicketStore) {
    own.add(this.worker.id);
  }

  /** Gives the tickets that have become this process's. */
  async beat({ adopt }: { adopt: boolean }): ReturnType<TicketStore["adopt"]> {
    const others = await this.tickets.beat(this.worker);
    const gone = others.filter(
      ({ id, host, pid, seen_at }) =>
        Date.now() - Date.parse(seen_at) > SILENCE_MS ||
        (host === this.worker.host && !own.has(id) && (pid === process.pid || !isAlive(pid))),
    );
    return adopt && gone.length > 0
      ? this.tickets.adopt(
          gone.map(({ id }) => id),
          this.worker.id,
        )
      : [];
  }

  leave(): Promise<void> {
    return this.tickets.leave(this.worker.id);
  }
}

/** On the same machine there is no need to wait out the silence. Signal 0 only asks. */
function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}
