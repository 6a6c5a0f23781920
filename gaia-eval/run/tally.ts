import type { ContestResult } from "./contest-result.js";
import type { EvalProgress } from "./options.js";

/** Counts a run's progress. The pace is that of this process, so tasks that it found done do not flatter it. */
export class Tally {
  readonly #started = performance.now();
  #fresh = 0;
  #pass: string | null = null;
  #scored = 0;
  #correct = 0;

  constructor(
    private readonly total: number,
    private readonly recalled: number,
    private readonly spentUsd: () => number,
  ) {}

  begin(pass: string | null, recalled: readonly ContestResult[]): void {
    this.#pass = pass;
    this.#scored = 0;
    this.#correct = 0;
    for (const contest of recalled) this.#score(contest);
  }

  add(contest: ContestResult): void {
    this.#fresh += 1;
    this.#score(contest);
  }

  #score({ correct }: ContestResult): void {
    this.#scored += Number(correct !== null);
    this.#correct += Number(correct === true);
  }

  get progress(): EvalProgress {
    const done = this.recalled + this.#fresh;
    const paceMs = this.#fresh === 0 ? null : (performance.now() - this.#started) / this.#fresh;
    return {
      done,
      total: this.total,
      pass: this.#pass,
      accuracy: this.#scored === 0 ? null : this.#correct / this.#scored,
      spentUsd: this.spentUsd(),
      remainingMs: paceMs === null ? null : Math.round(paceMs * (this.total - done)),
    };
  }
}
