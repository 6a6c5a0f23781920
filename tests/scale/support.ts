import { onTestFinished } from "vitest";
import { startWorker } from "../../dist/src/setup/worker.js";

/** A worker in this process, so that a test can hold its agents. */
export async function worker(database: string, arena: object, options = {}) {
  const log = { info() {}, warn() {}, error() {} };
  const running = await startWorker({
    database,
    arena: { config: false, env: {}, ...arena },
    drainMs: 0,
    log,
    ...options,
  });
  onTestFinished(running.close);
  return running;
}
