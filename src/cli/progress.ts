import type { EvalProgress } from "../../gaia-eval/run/options.js";
import { dollars, duration, percent, printable } from "./text.js";

const BAR_WIDTH = 20;

/** Redraws a bar on a terminal, and elsewhere prints a line now and then. `clear` makes way for what follows. */
export function progressBar(): { show(done: number, total: number, text: () => string): void; clear(): void } {
  const live = process.stderr.isTTY;
  let lastShown = live ? Number.NEGATIVE_INFINITY : performance.now();
  let trailing: NodeJS.Timeout | undefined;
  function show(done: number, total: number, text: () => string): void {
    clearTimeout(trailing);
    const wait = lastShown + (live ? 100 : 5000) - performance.now();
    if (wait > 0) {
      // The next task may take minutes, so the last of a burst is still drawn.
      if (live) trailing = setTimeout(show, wait, done, total, text);
      return;
    }
    lastShown = performance.now();
    const filled = Math.floor((BAR_WIDTH * done) / total);
    const bar = `${"█".repeat(filled)}${"░".repeat(BAR_WIDTH - filled)} ${printable(text())}`;
    process.stderr.write(
      live ? `\r\x1b[K${bar.slice(0, (process.stderr.columns || 80) - 1)}` : `${printable(text())}\n`,
    );
  }
  function clear(): void {
    clearTimeout(trailing);
    if (live) process.stderr.write("\r\x1b[K");
  }
  return { show, clear };
}

export function progressText({ done, total, pass, accuracy, spentUsd, remainingMs }: EvalProgress): string {
  const parts = [
    `${done}/${total} tasks`,
    accuracy !== null && `${percent(accuracy)} right`,
    `${dollars(spentUsd)} spent`,
    remainingMs !== null && `${duration(remainingMs)} left`,
    pass,
  ];
  return parts.filter(Boolean).join(", ");
}
