import type PQueue from "p-queue";

/** Waits for a place in the queue, and gives the function that leaves it. An abort leaves it too. */
export function takePlace(queue: PQueue, signal: AbortSignal): Promise<() => void> {
  return new Promise((resolve, reject) => {
    queue.add(() => new Promise<void>((leave) => resolve(leave)), { signal }).catch(reject);
  });
}
