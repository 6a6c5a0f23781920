// The whole public API. Everything that is not named here may change in any release.

export type { EvalOptions, EvalProgress, EvalReport } from "../gaia-eval/index.js";
export { scoreAnswer } from "../gaia-eval/scorer.js";
export { createAgon } from "./agon.js";
export type { AgentInfo, Agon, AgonOptions, RunOptions } from "./api.js";
export type { Arena } from "./arena/arena.js";
export type { Diagnosis } from "./assembly/diagnose.js";
export type { JudgeDefinition } from "./assembly/judge-settings.js";
export type { Agent, AgentContext, Health } from "./core/agent.js";
export { type Cluster, clusterAnswers } from "./core/answers.js";
export { AgonError, type ErrorCode, ProviderError } from "./core/errors.js";
export type { AgonEvent } from "./core/events.js";
export type { Evidence } from "./core/evidence.js";
export type { Json } from "./core/json.js";
export type { Judge, JudgeContext } from "./core/judge.js";
export type { ContextBlock, LedgerLine, LoggedCall, MeteredReply, ModelCall, Models } from "./core/metering.js";
export type { Message, ModelReply, ModelRequest, Price, Provider, Usage } from "./core/model.js";
export { seededRandom } from "./core/random.js";
export type { Feedback, FinishedTask, StrategyName, TaskRecord } from "./core/record.js";
export type { RunControl, TaskRequest } from "./core/request.js";
export type { Confirmation, SessionRecord } from "./core/session.js";
export type { ContestSettings } from "./core/settings.js";
export type { LoggedStep, Step } from "./core/step.js";
export type {
  AuditStore,
  CacheStore,
  ExecutionStore,
  LogEntry,
  MemoryStore,
  ReputationStore,
  SessionStore,
  Stores,
  TaskLog,
  Work,
} from "./core/stores.js";
export { type Attachment, outputOf, type Submission, type Task, type TaskResult } from "./core/task.js";
export type { Tool, ToolContext } from "./core/tool.js";
export type { Opinion, Verdict } from "./core/verdict.js";
export { toWire } from "./core/wire.js";
export type { WorkflowRun } from "./core/workflow-run.js";
export { readJsonLines } from "./files/jsonl.js";
export { readTable, type Table } from "./files/table.js";
export { readText } from "./files/text.js";
export type { ProviderInfo } from "./providers/catalogue.js";
export { type ScriptedProvider, scriptedProvider } from "./providers/scripted.js";
export { type Battle, type BattleStanding, rateBattles } from "./reputation/battles.js";
export type { RatingPoint } from "./reputation/history.js";
export type { JudgeStanding } from "./reputation/judges.js";
export type { HeadToHead, Leaderboard, Standing } from "./reputation/leaderboard.js";
export { type ChatAgentOptions, createChatAgent } from "./runtime/chat-agent.js";
export type { Sessions } from "./runtime/sessions.js";
export type { Skills } from "./runtime/skills/library.js";
export { calculate } from "./tools/arithmetic.js";
export type { SandboxResult } from "./tools/sandbox/result.js";
export { openSandbox, type Sandbox } from "./tools/sandbox/sandbox.js";
export type { WorkflowControl, Workflows } from "./workflow/runs.js";
