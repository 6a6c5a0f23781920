// A thread that keeps watch while its process is busy, and ends it when it grows too large or loses its parent.
import { writeSync } from "node:fs";
import { workerData } from "node:worker_threads";

const { maxMemoryMb, parent } = workerData as { maxMemoryMb: number; parent: number };

function isOrphan(): boolean {
  try {
    // Windows keeps the id of a parent that has gone, so it is also asked for.
    return process.ppid !== parent || !process.kill(parent, 0);
  } catch {
    return true;
  }
}

setInterval(() => {
  if (isOrphan()) process.kill(process.pid, "SIGKILL");
  if (process.memoryUsage.rss() <= maxMemoryMb * 2 ** 20) return;
  try {
    writeSync(2, "out of memory\n");
  } finally {
    process.kill(process.pid, "SIGKILL");
  }
}, 20);
