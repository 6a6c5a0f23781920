// Answers for every accepted task until it has a verdict.

import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import PQueue from "p-queue";
import type { TaskContext } from "../arena/context.js";
import { recordOf } from "../arena/record.js";
import { takePlace } from "../core/concurrency.js";
import type { EventBus } from "../core/events.js";
import type { FinishedTask } from "../core/record.js";
import type { Confirmation } from "../core/session.js";
import type { ExecutionStore } from "../core/stores.js";
import type { DeliveryStore } from "../store/service/deliveries.js";
import type { Acceptance, Origin, Ticket, TicketStore } from "../store/service/tickets.js";
import { type Interruption, runToEnd } from "./attempts.js";
import type { Confirmations } from "./confirmations.js";
import type { FileShelf } from "./files.js";
import type { Presence } from "./presence.js";
import type { Slot, TaskQueue } from "./queue.js";
import { Waiters } from "./waiters.js";

/** A task whose process has died under it this often may be the cause. */
const SUSPECT_ATTEMPTS = 2;
const NO_SLOT: Slot = { lendDuring: (wait) => wait };

export interface WorkerOptions {
  /** The everyday arena's, or that of the eval or the workflow which sent the task. */
  contextFor(origin: Origin | undefined): Promise<TaskContext>;
  readonly executions: ExecutionStore;
  readonly events: EventBus;
  readonly uploads: FileShelf;
  readonly queue: TaskQueue;
  readonly tickets: TicketStore;
  readonly deliveries: DeliveryStore;
  readonly confirmations: Confirmations;
  readonly presence: Presence;
  /** The most unfinished tasks that one team may have. */
  readonly maxQueue: number;
}

interface Held {
  readonly ticket: Ticket;
  /** Aborts with an `Interruption`. */
  readonly stop: AbortController;
  /** Aborts too, unless that is a cancellation. */
  readonly suspend: AbortController;
  timer?: NodeJS.Timeout;
  work?: Promise<void>;
}

const timeLeft = ({ deadlineAt }: Ticket): number | undefined =>
  deadlineAt === null ? undefined : Math.max(0, Date.parse(deadlineAt) - Date.now());

function interrupt({ stop, suspend }: Held, why: Interruption): void {
  if (stop.signal.aborted) return;
  if (why !== "cancel") suspend.abort();
  stop.abort(why);
}

export class Worker {
  /** The tasks that wait or run in this process. */
  readonly #held = new Map<string, Held>();
  readonly #waiters = new Waiters<FinishedTask>();
  /** By team: the tasks on their way into the database. */
  readonly #arriving = new Map<string, number>();
  readonly #presence: Presence;
  /** Suspects run one at a time, so that one which kills the process uses up no other task's attempts. */
  readonly #suspects = new PQueue({ concurrency: 1 });
  readonly #closed = new AbortController();
  #state: "open" | "draining" | "closed" = "open";

  constructor(private readonly options: WorkerOptions) {
    this.#presence = options.presence;
    setMaxListeners(0, this.#closed.signal);
  }

  /** Must come before the first `submit`: the tasks of a process that nobody knows would never be taken over. */
  async enrol(): Promise<void> {
    await this.#presence.beat({ adopt: false });
  }

  /** Takes up what a crash left behind, and starts to run tasks. */
  async start(): Promise<void> {
    await this.poll();
    this.options.queue.consume((ticket, slot, cancelled) => this.#begin(ticket, slot, cancelled));
  }

  /**
   * Keeps a place in the team's queue while `prepare` runs, so that a task which is refused has cost nothing.
   * Once this gives the task, it would survive a crash. `repeat` means that its idempotency key is taken.
   */
  async submit(team: string, prepare: () => Promise<Acceptance>): Promise<Acceptance | "repeat" | "full"> {
    const { queue, tickets, maxQueue } = this.options;
    const { waiting, running, paused } = await queue.count(team);
    const arriving = this.#arriving.get(team) ?? 0;
    if (waiting + running + paused + arriving >= maxQueue) return "full";
    this.#arriving.set(team, arriving + 1);
    let acceptance: Acceptance;
    try {
      acceptance = await prepare();
      if (!(await tickets.accept(acceptance, this.#presence.worker.id))) return "repeat";
    } finally {
      this.#arriving.set(team, (this.#arriving.get(team) ?? 1) - 1);
    }
    await this.#enqueue(acceptance.ticket);
    return acceptance;
  }

  /** Undefined if the service stops first, or the signal aborts. */
  async finished(taskId: string, signal?: AbortSignal): Promise<FinishedTask | undefined> {
    if (this.#state === "closed") return this.#ending(taskId);
    const record = this.#waiters.wait(taskId, signal);
    if (!this.#held.has(taskId)) await this.#lookFor(taskId);
    return record;
  }

  /** False if the task is not in the queue. If another process has it, that one stops it at its next poll. */
  async cancel(taskId: string, actor: string): Promise<boolean> {
    const ticket = await this.options.tickets.cancel(taskId, actor);
    if (ticket) await this.#interrupt(ticket, "cancel");
    return ticket !== undefined;
  }

  /** Another process says that the task has ended. If looking fails, the next poll looks again. */
  heardOf(taskId: string): void {
    if (this.#waiters.has(taskId)) this.#lookFor(taskId).catch(() => undefined);
  }

  /** Catches up with what other processes have done, or left undone. Call it every second or so. */
  async poll(): Promise<void> {
    const { tickets, confirmations, queue } = this.options;
    for (const { ticket, cancelled } of await this.#presence.beat({ adopt: this.#state === "open" })) {
      if (queue.isShared || !this.#held.has(ticket.taskId)) await this.#enqueue(ticket, cancelled);
    }
    for (const id of await tickets.cancelledOf(this.#presence.worker.id)) {
      const held = this.#held.get(id);
      if (held) await this.#interrupt(held.ticket, "cancel");
    }
    if (queue.isShared) await this.#dropLost();
    for (const id of this.#waiters.ids) if (!this.#held.has(id)) await this.#lookFor(id);
    confirmations.poll();
  }

  /** Works through the queue until `busy` is false too or the time is up, and leaves the rest to others, or to the next start. */
  async drain(maxMs: number, busy: () => boolean): Promise<void> {
    const { queue } = this.options;
    this.#state = "draining";
    this.#presence.setup = null;
    await queue.pause?.();
    for (const until = performance.now() + maxMs; performance.now() < until; await sleep(20)) {
      const { waiting, running } = queue.isShared ? { waiting: 0, running: this.#held.size } : await queue.count();
      if (waiting + running === 0 && ![...this.#arriving.values()].some(Boolean) && !busy()) break;
    }
    this.#state = "closed";
    await queue.close();
    this.#closed.abort();
    for (const held of this.#held.values()) {
      clearTimeout(held.timer);
      interrupt(held, "shutdown");
    }
    await Promise.all([...this.#held.values()].map(({ work }) => work));
    for (const id of this.#waiters.ids) this.#waiters.wake(id);
  }

  async #enqueue(ticket: Ticket, cancelled = false): Promise<void> {
    const { queue } = this.options;
    if (this.#state === "closed") return;
    const leftMs = timeLeft(ticket);
    if (!queue.isShared && this.#hold(ticket, cancelled).stop.signal.aborted) return void this.#begin(ticket);
    await queue.add(ticket);
    if (!queue.isShared || (!cancelled && leftMs === undefined)) return;
    // It has to end in time even while no worker is free.
    const end = (): unknown => this.#interrupt(ticket, cancelled ? "cancel" : "deadline").catch(() => undefined);
    setTimeout(end, cancelled ? 0 : leftMs).unref();
  }

  #hold(ticket: Ticket, cancelled: boolean): Held {
    const held: Held = { ticket, stop: new AbortController(), suspend: new AbortController() };
    this.#held.set(ticket.taskId, held);
    const leftMs = timeLeft(ticket);
    if (cancelled || leftMs === 0) interrupt(held, cancelled ? "cancel" : "deadline");
    else if (leftMs !== undefined) held.timer = setTimeout(() => this.#interrupt(ticket, "deadline"), leftMs);
    return held;
  }

  async #interrupt(ticket: Ticket, why: "cancel" | "deadline"): Promise<void> {
    const held = this.#held.get(ticket.taskId);
    if (this.#state === "closed" || held?.stop.signal.aborted) return;
    if (held) interrupt(held, why);
    // Ending a task that waits takes no slot.
    const taken = held?.work ? undefined : await this.options.queue.remove(ticket);
    if (taken)
      void this.#begin(
        why === "deadline" ? { ...taken, deadlineAt: taken.acceptedAt } : taken,
        NO_SLOT,
        why === "cancel",
      );
  }

  /** Stops the tasks that others took over while this process was silent. */
  async #dropLost(): Promise<void> {
    const running = [...this.#held.values()];
    const standings = await this.options.deliveries.among(running.map(({ ticket }) => ticket.taskId));
    const own = standings.filter(({ worker, started }) => worker === this.#presence.worker.id && started === 1);
    const kept = new Set(own.map(({ task_id }) => task_id));
    for (const held of running) if (!kept.has(held.ticket.taskId)) interrupt(held, "shutdown");
  }

  async #begin(ticket: Ticket, slot = NO_SLOT, cancelled = false): Promise<void> {
    const earlier = this.#held.get(ticket.taskId);
    // A task that was taken from this process has come back to it.
    if (earlier?.work && (earlier.ticket.deliveries ?? 0) < (ticket.deliveries ?? 0)) {
      interrupt(earlier, "shutdown");
      await earlier.work;
    }
    if (this.#state === "closed") return;
    const held = this.#held.get(ticket.taskId) ?? this.#hold(ticket, cancelled);
    held.work ??= this.#work(held, slot);
    await held.work;
  }

  async #work(held: Held, slot: Slot): Promise<void> {
    const { tickets, confirmations, events, queue, uploads, contextFor } = this.options;
    const { ticket } = held;
    const { taskId, unattended, attempts = 0 } = ticket;
    const { signal } = held.stop;
    const leaveSuspects =
      attempts >= SUSPECT_ATTEMPTS
        ? await slot.lendDuring(takePlace(this.#suspects, signal)).catch(() => undefined)
        : undefined;
    let asked = false;
    const confirm = (question: Confirmation): Promise<boolean> => {
      asked = true;
      leaveSuspects?.();
      setMaxListeners(0, signal);
      return slot.lendDuring(confirmations.ask(question, signal));
    };
    const record = await runToEnd({
      ticket,
      uploads,
      signal,
      suspend: held.suspend.signal,
      closed: this.#closed.signal,
      confirm: unattended ? undefined : confirm,
      context: () => contextFor(ticket.origin),
      countAttempt: () => tickets.countAttempt(taskId, this.#presence.worker.id, queue.isShared),
      warn: (message) => events.emit({ type: "warning", message }),
    });
    if (record) this.#waiters.wake(taskId, record);
    leaveSuspects?.();
    clearTimeout(held.timer);
    this.#held.delete(taskId);
    // An agent may have asked and not waited.
    if (asked) held.stop.abort();
  }

  async #ending(taskId: string): Promise<FinishedTask | undefined> {
    const log = await this.options.executions.read(taskId);
    return log?.ending ? (recordOf(log) as FinishedTask) : undefined;
  }

  async #lookFor(taskId: string): Promise<void> {
    const record = await this.#ending(taskId);
    if (record) this.#waiters.wake(taskId, record);
  }
}
