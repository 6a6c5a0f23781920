import { randomUUID } from "node:crypto";

const ORIGIN = Date.now();
let last = 0;

/** A version 7 UUID. It starts with the time, and one process's ids sort in the order in which they were made. */
export function newId(): string {
  // The time in 4,096ths of a millisecond is too large for a float, so it counts from the start of this process.
  const since = Date.now() - ORIGIN;
  last = Math.max(last + 1, since * 4096);
  const time = (ORIGIN + Math.floor(last / 4096)).toString(16).padStart(12, "0");
  return `${time.slice(0, 8)}-${time.slice(8)}-7${(last % 4096).toString(16).padStart(3, "0")}${randomUUID().slice(18)}`;
}
