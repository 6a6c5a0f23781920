import { runInNewContext } from "node:vm";
import { z } from "zod";

const TIMEOUT_MS = 1000;

export const patternSchema = z.string().refine((pattern) => {
  try {
    return Boolean(new RegExp(pattern));
  } catch {
    return false;
  }
}, "it is not a valid regular expression");

/** Ignores letter case. Someone else's text can make a careless pattern run for ever, so it throws after a second. */
export function matchesPattern(source: string, text: string): boolean {
  return (
    runInNewContext("pattern.test(text)", { pattern: new RegExp(source, "i"), text }, { timeout: TIMEOUT_MS }) === true
  );
}
