export type { EvalReport } from "../charts/report/figures.js";
export { type Comparison, compareRuns } from "./compare.js";
export { downloadGaia } from "./data/download.js";
export { readReport, readTasks } from "./out/read.js";
export { listRuns } from "./out/status.js";
export { type DryRun, dryRun } from "./run/dry-run.js";
export type { EvalOptions, EvalProgress } from "./run/options.js";
export { runEval } from "./run/runner.js";
