export { type Comparison, compareRuns } from "./compare.js";
export { downloadGaia } from "./data/download.js";
export type { EvalReport } from "./figures/report.js";
export { readReport, readTasks } from "./out/read.js";
export { type EvalStatus, listRuns, readStatus } from "./out/status.js";
export type { TaskDetail } from "./out/task-detail.js";
export { type DryRun, dryRun } from "./run/dry-run.js";
export type { EvalOptions, EvalProgress } from "./run/options.js";
export { runEval } from "./run/runner.js";
