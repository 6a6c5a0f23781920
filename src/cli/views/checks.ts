import type { Diagnosis } from "../../../gaia-eval/host.js";
import { brief, table } from "../text.js";

export function checksView(checks: readonly Diagnosis[]): string {
  const rows = checks.map(({ severity, subject, message }) => [severity, subject, brief(message, 400)]);
  return table(["Status", "Check", ""], rows);
}
