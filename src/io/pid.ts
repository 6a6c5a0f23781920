import { codeOf } from "../core/errors.js";

/** Whether a process of this machine exists. Signal 0 only asks. */
export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}
