export type { EvalOptions, EvalProgress } from "./options.js";
export { type EvalReport, runEval } from "./runner.js";
