// Long computations that leave the event loop free.
import { setImmediate as nextTurn } from "node:timers/promises";

const SLICE_MS = 10;

/** A computation that yields wherever it may be paused. */
export type Pausable<Result> = Generator<void, Result, void>;

/** Gives a function to await often in a long loop. It lets other work run whenever a slice of time is used up. */
export function pacer(): () => Promise<void> | undefined {
  let until = performance.now() + SLICE_MS;
  return () => {
    if (performance.now() < until) return undefined;
    return nextTurn().then(() => {
      until = performance.now() + SLICE_MS;
    });
  };
}

export async function runPaced<Result>(steps: Pausable<Result>, pace = pacer()): Promise<Result> {
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value;
    const pause = pace();
    if (pause) await pause;
  }
}

export function runAtOnce<Result>(steps: Pausable<Result>): Result {
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
}
