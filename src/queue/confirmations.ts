import { isDeepStrictEqual } from "node:util";
import type { Confirmation } from "../core/session.js";
import type { Act } from "../store/audit.js";
import type { ConfirmationStore, StoredConfirmation } from "../store/service/confirmations.js";
import { Waiters } from "./waiters.js";

const PATIENCE_MS = 24 * 3_600_000;

/** Tool calls that wait for a person. Questions and answers are in the database, so both outlive a restart. */
export class Confirmations {
  readonly #waiters = new Waiters<never>();
  /** The questions that a call in this process waits on. */
  readonly #open = new Set<string>();

  constructor(
    private readonly store: ConfirmationStore,
    private readonly onAsked: (question: StoredConfirmation) => void,
  ) {}

  /** A task that goes on after a restart asks the same again, and finds its question, perhaps with an answer. */
  async ask(question: Confirmation, signal: AbortSignal): Promise<boolean> {
    const { taskId } = question;
    const same = ({ id, agent, tool, args }: StoredConfirmation): boolean =>
      !this.#open.has(id) && isDeepStrictEqual({ taskId, agent, tool, args }, JSON.parse(JSON.stringify(question)));
    const asked = (await this.store.list(taskId)).find(same) ?? (await this.store.ask(question));
    this.#open.add(asked.id);
    try {
      if (asked.approved === null) this.onAsked(asked);
      for (;;) {
        const changed = this.#waiters.wait(asked.id, signal);
        const current = (await this.store.list(taskId)).find(({ id }) => id === asked.id);
        signal.throwIfAborted();
        if (current?.approved !== null || Date.now() - Date.parse(asked.createdAt) > PATIENCE_MS) {
          // An approval is for one run of the tool: if a crash comes before its result, the person is asked again.
          await this.store.remove(asked.id);
          return current?.approved === true;
        }
        await changed;
      }
    } finally {
      this.#waiters.wake(asked.id);
      this.#open.delete(asked.id);
    }
  }

  async waiting(taskId: string): Promise<StoredConfirmation[]> {
    return (await this.store.list(taskId)).filter(({ approved }) => approved === null);
  }

  async answer(asked: StoredConfirmation, approved: boolean, by: Pick<Act, "actor" | "team">): Promise<boolean> {
    const counted = await this.store.answer(asked, approved, by);
    this.#waiters.wake(asked.id);
    return counted;
  }

  /** An answer may have come through another process. */
  poll(): void {
    for (const id of this.#waiters.ids) this.#waiters.wake(id);
  }
}
