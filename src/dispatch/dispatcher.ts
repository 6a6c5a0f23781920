// Answers for every accepted task until it has a verdict.
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { recordOf } from "../arena/record.js";
import { messageOf } from "../core/errors.js";
import type { FinishedTask } from "../core/record.js";
import type { Confirmation } from "../core/session.js";
import type { Task } from "../core/task.js";
import type { Acceptance, Ticket, TicketStore } from "../store/service/tickets.js";
import type { Confirmations } from "./confirmations.js";
import { Presence } from "./presence.js";
import type { Slot, TaskQueue } from "./queue.js";
import { type Interruption, type Runway, runTicket } from "./run-ticket.js";
import { Waiters } from "./waiters.js";

const RETRY_MS = 1000;
/** A task up to this long stays in memory while it waits. */
const SMALL_INPUT = 2000;
const NO_SLOT: Slot = { lendDuring: (wait) => wait };

export interface DispatcherOptions extends Runway {
  readonly queue: TaskQueue;
  readonly tickets: TicketStore;
  readonly confirmations: Confirmations;
  /** The most unfinished tasks that one team may have. */
  readonly maxQueue: number;
}

interface Held {
  readonly ticket: Ticket;
  readonly stop: AbortController;
  readonly task: Task | undefined;
  timer?: NodeJS.Timeout;
}

export class Dispatcher {
  readonly #held = new Map<string, Held>();
  readonly #working = new Set<Promise<void>>();
  readonly #waiters = new Waiters<FinishedTask>();
  /** By team: the tasks on their way into the database. */
  readonly #arriving = new Map<string, number>();
  readonly #presence: Presence;
  #state: "open" | "draining" | "closed" = "open";

  constructor(private readonly options: DispatcherOptions) {
    this.#presence = new Presence(options.tickets);
  }

  /** Must come before the first `submit`: the tasks of a process that nobody knows would never be taken over. */
  async enrol(): Promise<void> {
    await this.#presence.beat({ adopt: false });
  }

  /** Takes up what a crash left behind, and starts to run tasks. */
  async start(): Promise<void> {
    await this.poll();
    this.options.queue.consume((ticket, slot) => this.#track(ticket, slot));
  }

  /** `accepted` means that the task would survive a crash. `repeat` means that its idempotency key is taken. */
  async submit(acceptance: Acceptance): Promise<"accepted" | "repeat" | "full"> {
    const { queue, tickets, maxQueue } = this.options;
    const { task, ticket } = acceptance;
    const { team } = ticket;
    const { waiting, running, paused } = await queue.count(team);
    const arriving = this.#arriving.get(team) ?? 0;
    if (waiting + running + paused + arriving >= maxQueue) return "full";
    this.#arriving.set(team, arriving + 1);
    try {
      if (!(await tickets.accept(acceptance, this.#presence.worker.id))) return "repeat";
    } finally {
      this.#arriving.set(team, (this.#arriving.get(team) ?? 1) - 1);
    }
    const small = task.input.length <= SMALL_INPUT && !task.conversation;
    await this.#hold(ticket, small ? task : undefined);
    return "accepted";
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
    const queued = await this.options.tickets.cancel(taskId, actor);
    if (queued) await this.#interrupt(taskId, "cancel");
    return queued;
  }

  /** Catches up with what other processes have done, or left undone. Call it every second or so. */
  async poll(): Promise<void> {
    const { tickets, confirmations } = this.options;
    for (const { ticket, cancelled } of await this.#presence.beat({ adopt: this.#state === "open" })) {
      if (!this.#held.has(ticket.taskId)) await this.#hold(ticket, undefined, cancelled);
    }
    for (const id of await tickets.cancelledOf(this.#presence.worker.id)) await this.#interrupt(id, "cancel");
    for (const id of this.#waiters.ids) if (!this.#held.has(id)) await this.#lookFor(id);
    confirmations.poll();
  }

  /** Works through the queue until `busy` is false too or the time is up, and leaves the rest for the next start. */
  async drain(maxMs: number, busy: () => boolean): Promise<void> {
    const { queue } = this.options;
    this.#state = "draining";
    for (const until = performance.now() + maxMs; performance.now() < until; await sleep(20)) {
      const { waiting, running } = await queue.count();
      if (waiting + running === 0 && ![...this.#arriving.values()].some(Boolean) && !busy()) break;
    }
    this.#state = "closed";
    await queue.close();
    for (const { stop, timer } of this.#held.values()) {
      clearTimeout(timer);
      stop.abort("shutdown" satisfies Interruption);
    }
    await Promise.all(this.#working);
    for (const id of this.#waiters.ids) this.#waiters.wake(id);
  }

  /** Lets other processes take the tasks that are left, without waiting to see this one fall silent. */
  leave(): Promise<void> {
    return this.#presence.leave();
  }

  async #hold(ticket: Ticket, task: Task | undefined, cancelled = false): Promise<void> {
    if (this.#state === "closed") return;
    const held: Held = { ticket, task, stop: new AbortController() };
    this.#held.set(ticket.taskId, held);
    const leftMs = ticket.deadlineAt === null ? undefined : Date.parse(ticket.deadlineAt) - Date.now();
    if (cancelled || (leftMs !== undefined && leftMs <= 0)) {
      held.stop.abort((cancelled ? "cancel" : "deadline") satisfies Interruption);
      void this.#track(ticket, NO_SLOT);
      return;
    }
    if (leftMs !== undefined) held.timer = setTimeout(() => this.#interrupt(ticket.taskId, "deadline"), leftMs);
    await this.options.queue.add(ticket);
  }

  async #interrupt(taskId: string, why: Interruption): Promise<void> {
    const held = this.#held.get(taskId);
    if (!held || held.stop.signal.aborted) return;
    held.stop.abort(why);
    // Ending a task that waits takes no slot.
    if (await this.options.queue.remove(held.ticket)) void this.#track(held.ticket, NO_SLOT);
  }

  async #track(ticket: Ticket, slot: Slot): Promise<void> {
    const work = this.#work(ticket, slot);
    this.#working.add(work);
    await work;
    this.#working.delete(work);
  }

  async #work(ticket: Ticket, slot: Slot): Promise<void> {
    const { tickets, confirmations, events } = this.options;
    const { taskId, unattended } = ticket;
    const held = this.#held.get(taskId) ?? { ticket, task: undefined, stop: new AbortController() };
    this.#held.set(taskId, held);
    const stop = held.stop.signal;
    let asked = false;
    const confirm = (question: Confirmation): Promise<boolean> => {
      asked = true;
      setMaxListeners(0, stop);
      return slot.lendDuring(confirmations.ask(question, stop));
    };
    // Only the status that readers see depends on this.
    tickets.start(taskId).catch(() => undefined);
    while (this.#state !== "closed") {
      try {
        const attempt = { stop, task: held.task, confirm: unattended ? undefined : confirm };
        this.#waiters.wake(taskId, await runTicket(ticket, attempt, this.options));
        break;
      } catch (error) {
        events.emit({ type: "warning", message: `The task "${taskId}" will be tried again: ${messageOf(error)}` });
        await sleep(RETRY_MS);
      }
    }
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
