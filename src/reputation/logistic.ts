import type { Learned } from "./belief.js";

export function sigmoid(logOdds: number): number {
  return 1 / (1 + Math.exp(-logOdds));
}

/** Old gradients fade, so that a number which has settled can still move when the world does. */
const GRADIENT_MEMORY = 2000;

/** One AdaGrad step. */
export function nudge(learned: Learned, gradient: number, rate: number): void {
  learned.squares = learned.squares * (1 - 1 / GRADIENT_MEMORY) + gradient ** 2;
  learned.value += (rate * gradient) / Math.sqrt(1 + learned.squares);
}
