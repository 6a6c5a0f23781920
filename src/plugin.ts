// The part of the public API that plugins use. The bundled ones import it from here, which does not lead to `createAgon`.

export { type Cluster, clusterAnswers, clustersOf, isVotable } from "./answers/cluster.js";
export type { Arena } from "./arena/arena.js";
export type { Agent, AgentContext } from "./core/agent.js";
export { AgonError, ProviderError } from "./core/errors.js";
export type { Evidence } from "./core/evidence.js";
export type { Json } from "./core/json.js";
export type { Judge, JudgeContext } from "./core/judge.js";
export type { Models } from "./core/metering.js";
export type { Message } from "./core/model.js";
export { seededRandom } from "./core/random.js";
export type { FinishedTask, TaskRecord } from "./core/record.js";
export type { ContestSettings } from "./core/settings.js";
export type { LoggedStep } from "./core/step.js";
export type { Work } from "./core/stores.js";
export { outputOf, type Submission, type Task, type TaskResult } from "./core/task.js";
export type { Tool } from "./core/tool.js";
export type { Opinion, Verdict } from "./core/verdict.js";
export { toWire } from "./core/wire.js";
export { readJsonLines } from "./formats/jsonl.js";
export { readTable, type Table } from "./formats/table.js";
export { readText } from "./formats/text.js";
export { type ChatAgentOptions, createChatAgent } from "./runtime/chat-agent.js";
export { calculate } from "./tools/arithmetic.js";
export type { SandboxResult } from "./tools/sandbox/result.js";
export { openSandbox } from "./tools/sandbox/sandbox.js";
