import PQueue from "p-queue";
import type { SessionRecord } from "../core/session.js";

/** One message being answered in this process. It comes to rest at each question for the user, and at its end. */
export class Turn {
  readonly #stop = new AbortController();
  readonly #ended: Promise<SessionRecord>;
  #onQuestion: ((session: SessionRecord) => void) | undefined;
  #onAnswer: ((approved: boolean) => void) | undefined;
  /** Several calls may need approval at once. The user gets them one at a time. */
  readonly #questions = new PQueue({ concurrency: 1 });
  #over = false;

  constructor(work: () => Promise<SessionRecord>) {
    this.#ended = Promise.resolve().then(work);
  }

  get suspended(): AbortSignal {
    return this.#stop.signal;
  }

  nextRest(): Promise<SessionRecord> {
    const question = new Promise<SessionRecord>((resolve) => {
      this.#onQuestion = resolve;
    });
    return Promise.race([question, this.#ended]);
  }

  ask(saveQuestion: () => Promise<SessionRecord>, saveAnswered: () => Promise<unknown>): Promise<boolean> {
    return this.#questions.add(async () => {
      if (this.#over) return false;
      const given = new Promise<boolean>((resolve) => {
        this.#onAnswer = resolve;
      });
      this.#onQuestion?.(await saveQuestion());
      const approved = await given;
      if (!this.#over) await saveAnswered();
      return approved;
    });
  }

  /** Undefined when no question is open. */
  answer(approved: boolean): Promise<SessionRecord> | undefined {
    const onAnswer = this.#onAnswer;
    this.#onAnswer = undefined;
    onAnswer?.(approved);
    return onAnswer && this.nextRest();
  }

  /** Withdraws open questions, and waits until they write no more. */
  async quiet(): Promise<void> {
    this.#over = true;
    this.#onAnswer?.(false);
    this.#onAnswer = undefined;
    await this.#questions.onIdle();
  }

  async suspend(reason: "cancelled" | "closed"): Promise<void> {
    this.#stop.abort(reason);
    await this.#ended.catch(() => undefined);
  }
}
