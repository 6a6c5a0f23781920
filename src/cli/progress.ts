import type { EvalProgress } from "../index.js";
import { percent } from "./text.js";

/** Redraws one line on a terminal, and elsewhere prints a line now and then. */
export function progressPrinter(): (progress: EvalProgress) => void {
  const live = process.stderr.isTTY;
  let lastShown = performance.now();
  return ({ done, total, correct }) => {
    if (done === total && live) process.stderr.write("\r\x1b[K");
    if (done === total || performance.now() - lastShown < (live ? 100 : 5000)) return;
    lastShown = performance.now();
    const line = `${done} of ${total} tasks, ${percent(correct / done)} right`;
    process.stderr.write(live ? `\r\x1b[K${line}` : `${line}\n`);
  };
}
