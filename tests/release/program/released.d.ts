// The declarations of release 0.1.0, gathered into one file without their comments. This file is never edited.
import type { z } from 'zod';

interface Interval {
	readonly low: number;
	readonly high: number;
}
interface PairedDifference extends Interval {
	readonly difference: number;
	readonly gained: number;
	readonly lost: number;
}
interface MeanDifference extends Interval {
	readonly difference: number;
}
interface Baselines {
	readonly bestSingle: {
		readonly agent: string;
		readonly accuracy: number;
		readonly interval: Interval;
	};
	readonly majority: number;
	readonly majorityInterval: Interval;
	readonly oracle: number;
	readonly oracleInterval: Interval;
	readonly versusBestSingle: PairedDifference;
}
interface Scores {
	readonly tasks: number;
	readonly correct: number;
	readonly wrong: number;
	readonly noAnswer: number;
	readonly providerFailures: number;
	readonly unscored: number;
	readonly accuracy: number | null;
	readonly interval: Interval | null;
	readonly completedAccuracy: number | null;
	readonly callsPerTask: number;
	readonly baselines: Baselines | null;
}
interface Hits {
	readonly tasks: number;
	readonly correct: number;
}
interface AgentFindings {
	readonly agent: string;
	readonly asked: number;
	readonly accuracy: number | null;
	readonly costUsd: number | null;
	readonly providerFailures: number;
	readonly levels: readonly (Hits & {
		readonly level: number;
	})[];
	readonly domains: readonly (Hits & {
		readonly domain: string;
	})[];
}
interface Curve {
	readonly window: number;
	readonly points: readonly {
		readonly tasks: number;
		readonly accuracy: number;
		readonly bestSingle: number | null;
		readonly callsPerTask: number;
	}[];
}
interface Findings extends Scores {
	readonly levels: readonly (Scores & {
		readonly level: number;
	})[];
	readonly domains: readonly (Scores & {
		readonly domain: string;
	})[];
	readonly agents: readonly AgentFindings[];
	readonly curve: Curve;
	readonly calibrationError: number | null;
	readonly costUsd: number | null;
	readonly durationMs: number;
}
interface Change {
	readonly tasks: number;
	readonly accuracyBefore: number | null;
	readonly accuracyAfter: number | null;
	readonly accuracy: PairedDifference;
	readonly costUsd: MeanDifference | null;
	readonly durationMs: MeanDifference | null;
}
interface Inheritance {
	readonly runId: string;
	readonly labels: number;
	readonly sharedTasks: number;
}
interface Ablation extends Change {
	readonly feature: string;
	readonly effect: "helps" | "hurts" | "unclear";
	readonly callsPerTask: number;
	readonly costPerTaskUsd: number | null;
}
interface Epochs {
	readonly accuracies: readonly number[];
	readonly mean: number;
	readonly passAtK: readonly {
		readonly k: number;
		readonly rate: number;
	}[];
	readonly alwaysCorrect: number;
}
interface Gaps {
	readonly answers: number;
	readonly tasks: number;
	readonly bounds: Interval | null;
}
export interface EvalReport extends Findings {
	readonly format: 1;
	readonly runId: string;
	readonly out: string | null;
	readonly split: "validation" | "test" | null;
	readonly replay: boolean;
	readonly seed: number;
	readonly shuffle: boolean;
	readonly feedback: number;
	readonly strategy: string;
	readonly judge: string;
	readonly without: readonly string[];
	readonly unfinished: number;
	readonly labels: number;
	readonly reputationFrom: Inheritance | null;
	readonly blind: boolean;
	readonly unmarked: number;
	readonly undecided: number;
	readonly suspect: number;
	readonly gaps: Gaps | null;
	readonly epochs: Epochs | null;
	readonly ablations: readonly Ablation[];
	readonly totalCostUsd: number | null;
	readonly notes: readonly string[];
}
declare const SPLITS: readonly [
	"validation",
	"test"
];
type Split = (typeof SPLITS)[number];
export interface EvalProgress {
	readonly done: number;
	readonly total: number;
	readonly pass: string | null;
	readonly accuracy: number | null;
	readonly spentUsd: number;
	readonly remainingMs: number | null;
}
export interface EvalOptions extends ContestSettings {
	readonly dir: string;
	readonly split?: Split;
	readonly encoding?: string;
	readonly replay?: boolean;
	readonly levels?: readonly number[];
	readonly limit?: number;
	readonly agents?: readonly string[];
	readonly judge?: string;
	readonly concurrency?: number;
	readonly runBudgetUsd?: number;
	readonly seed?: number;
	readonly shuffle?: boolean;
	readonly feedback?: number;
	readonly adopt?: boolean;
	readonly reputationFrom?: string;
	readonly epochs?: number;
	readonly ablate?: boolean | readonly string[];
	readonly without?: readonly string[];
	readonly out?: string | false;
	readonly resume?: boolean;
	readonly signal?: AbortSignal;
	readonly onProgress?: (progress: EvalProgress) => void;
	readonly onWarning?: (message: string) => void;
}
export declare function scoreAnswer(answer: string, truth: string): boolean;
export type Json = string | number | boolean | null | readonly Json[] | {
	readonly [key: string]: Json;
};
type JsonSchema = {
	readonly [key: string]: Json;
};
interface Image {
	readonly mediaType: string;
	readonly data: string;
}
type ContentPart = {
	readonly type: "text";
	readonly text: string;
} | ({
	readonly type: "image";
} & Image);
interface ToolCall {
	readonly id: string;
	readonly name: string;
	readonly arguments: string;
}
interface AssistantMessage {
	readonly role: "assistant";
	readonly content: string;
	readonly toolCalls?: readonly ToolCall[];
	readonly native?: {
		readonly model: string;
		readonly data: Json;
	};
}
export type Message = {
	readonly role: "user";
	readonly content: string | readonly ContentPart[];
} | AssistantMessage | {
	readonly role: "tool";
	readonly callId: string;
	readonly name: string;
	readonly content: string;
	readonly isError?: boolean;
};
interface ToolSpec {
	readonly name: string;
	readonly description: string;
	readonly parameters: JsonSchema;
}
interface ModelSettings {
	readonly maxTokens?: number;
	readonly temperature?: number;
	readonly topP?: number;
	readonly stop?: readonly string[];
	readonly seed?: number;
	readonly reasoningEffort?: string;
	readonly extra?: {
		readonly [key: string]: Json;
	};
}
export interface ModelRequest extends ModelSettings {
	readonly model: string;
	readonly system?: string;
	readonly messages: readonly Message[];
	readonly tools?: readonly ToolSpec[];
	readonly schema?: JsonSchema;
}
export interface Usage {
	readonly inputTokens: number;
	readonly outputTokens: number;
	readonly cachedTokens?: number;
	readonly cacheWriteTokens?: number;
	readonly reasoningTokens?: number;
}
type StopReason = "answered" | "truncated" | "refused" | "context_overflow";
export interface ModelReply {
	readonly text: string;
	readonly toolCalls: readonly ToolCall[];
	readonly stopReason: StopReason;
	readonly usage: Usage | null;
	readonly reasoning?: string;
	readonly detail?: string;
	readonly native?: Json;
}
export interface Price {
	readonly input: number;
	readonly output: number;
	readonly cachedInput?: number;
	readonly cacheWrite?: number;
}
interface CallOptions {
	readonly signal?: AbortSignal;
	readonly onText?: (text: string) => void;
}
interface Audio {
	readonly name: string;
	readonly bytes: Uint8Array;
}
export interface Provider {
	readonly name?: string;
	readonly price?: Price;
	complete(request: ModelRequest, options?: CallOptions): Promise<ModelReply>;
	embed?(request: {
		readonly model: string;
		readonly input: readonly string[];
	}, options?: CallOptions): Promise<{
		readonly vectors: number[][];
		readonly usage: Usage | null;
	}>;
	transcribe?(request: {
		readonly model: string;
		readonly audio: Audio;
	}, options?: CallOptions): Promise<{
		readonly text: string;
		readonly usage: Usage | null;
	}>;
	listModels?(options?: CallOptions): Promise<string[]>;
}
export interface ContextBlock {
	readonly type: string;
	readonly source: string;
	readonly text: string;
}
interface Addressed {
	readonly model: string;
	readonly provider?: Provider;
	readonly purpose?: string;
}
export interface ModelCall extends Addressed, Omit<ModelRequest, "model"> {
	readonly fallback?: readonly string[];
	readonly context?: readonly ContextBlock[];
	readonly cacheKey?: string;
}
export interface MeteredReply extends ModelReply {
	readonly model: string;
	readonly costUsd: number | null;
	readonly message: AssistantMessage;
	readonly json?: Json;
	readonly schemaError?: string;
}
interface StreamOptions {
	readonly signal?: AbortSignal;
	readonly onText?: (text: string) => void;
	readonly onRestart?: () => void;
}
export interface Models {
	complete(call: ModelCall, options?: StreamOptions): Promise<MeteredReply>;
	embed(call: Addressed & {
		readonly input: readonly string[];
	}): Promise<number[][]>;
	transcribe(call: Addressed & {
		readonly audio: Audio;
	}): Promise<string>;
	estimateTokens(call: Pick<ModelCall, "system" | "context" | "messages" | "tools" | "schema">): number;
	contextWindow(call: Addressed): Promise<number | null>;
	spentUsd(): number | null;
	remainingUsd(): number;
}
export interface LoggedCall {
	readonly id: string;
	readonly createdAt: string;
	readonly caller: string;
	readonly purpose: string;
	readonly model: string;
	readonly insteadOf?: string;
	readonly status: StopReason | "cached" | "failed" | "aborted";
	readonly error?: string;
	readonly usage: Usage | null;
	readonly latencyMs: number;
	readonly costUsd: number | null;
	readonly estimated?: boolean;
}
export interface LedgerLine {
	readonly caller: string;
	readonly purpose: string;
	readonly model: string;
	readonly calls: number;
	readonly failed: number;
	readonly cached: number;
	readonly inputTokens: number;
	readonly outputTokens: number;
	readonly latencyMs: number;
	readonly costUsd: number;
	readonly unpriced: number;
}
declare const BAD_INPUT_CODES: readonly [
	"invalid_input",
	"invalid_config",
	"invalid_plugin",
	"invalid_file",
	"unknown_agent",
	"unknown_judge",
	"unknown_model",
	"unknown_tool",
	"unknown_price",
	"not_found",
	"conflict"
];
export type ErrorCode = (typeof BAD_INPUT_CODES)[number] | "store_failed" | "agent_failed" | "tool_failed" | "provider_failed" | "budget_spent" | "cancelled";
export declare class AgonError extends Error {
	readonly code: ErrorCode;
	readonly name: string;
	constructor(code: ErrorCode, message: string, options?: ErrorOptions);
	get isBadInput(): boolean;
}
declare const PROVIDER_FAULTS: readonly [
	"outage",
	"auth",
	"quota",
	"setup"
];
type ProviderFault = (typeof PROVIDER_FAULTS)[number];
export declare class ProviderError extends AgonError {
	readonly fault: ProviderFault;
	readonly name: string;
	readonly retryAfterMs: number | undefined;
	constructor(fault: ProviderFault, message: string, options?: {
		readonly retryAfterMs?: number;
	});
}
export interface Attachment {
	readonly name: string;
	readonly path: string;
}
type Conversation = Omit<ModelRequest, "model" | "extra">;
export interface Task {
	readonly id: string;
	readonly input: string;
	readonly domain: string;
	readonly short: boolean;
	readonly capabilities: readonly string[];
	readonly attachments: readonly Attachment[];
	readonly metadata: {
		readonly [key: string]: Json;
	};
	readonly routedBy?: "rule" | "cache" | "model" | "classifier";
	readonly team?: string;
	readonly session?: string;
	readonly conversation?: Conversation;
}
declare const FAILURE_KINDS: readonly [
	"error",
	"timeout",
	"invalid_result",
	"no_answer",
	"truncated",
	"refused",
	"context_overflow",
	"provider",
	"budget",
	"aborted"
];
type FailureKind = (typeof FAILURE_KINDS)[number];
interface ResultDetails {
	readonly trace?: string;
	readonly costUsd?: number | null;
	readonly durationMs?: number;
	readonly unmarked?: boolean;
	readonly toolCalls?: readonly ToolCall[];
}
export type TaskResult = ResultDetails & ({
	readonly outcome: "success";
	readonly output: string;
} | {
	readonly outcome: "partial";
	readonly output: string;
	readonly reason?: string;
} | {
	readonly outcome: "failure";
	readonly reason?: string;
	readonly kind?: FailureKind;
	readonly fault?: ProviderFault;
	readonly blameless?: boolean;
} | {
	readonly outcome: "no_action_needed";
	readonly reason?: string;
} | {
	readonly outcome: "skipped";
	readonly reason?: string;
});
export interface Submission {
	readonly agent: string;
	readonly result: TaskResult;
	readonly durationMs: number;
	readonly costUsd: number | null;
	readonly models?: readonly string[];
}
export declare function outputOf(result: TaskResult): string | undefined;
export interface Verdict {
	readonly winner: string | null;
	readonly scores: {
		readonly [agent: string]: number;
	};
	readonly reasoning: string;
	readonly basis?: "agreement" | "judgement";
	readonly acceptable?: readonly string[];
	readonly comparisons?: number;
	readonly flips?: number;
	readonly opinions?: readonly Opinion[];
}
export interface Opinion extends Omit<Verdict, "opinions"> {
	readonly judge: string;
	readonly version?: string;
	readonly panel?: string;
	readonly support: {
		readonly [agent: string]: number;
	};
	readonly failed?: boolean;
	readonly fault?: ProviderFault;
	readonly ownWork?: readonly string[];
	readonly costUsd: number | null;
}
declare const STRATEGY_NAMES: readonly [
	"adaptive",
	"all",
	"top",
	"champion"
];
export type StrategyName = (typeof STRATEGY_NAMES)[number];
interface LoggedSubmission extends Submission {
	readonly position: number;
	readonly wave: number;
	readonly askedBecause: string;
}
interface Exclusion {
	readonly agent: string;
	readonly reason: string;
}
interface Routing {
	readonly strategy: StrategyName;
	readonly stoppedBecause: string;
	readonly excluded: readonly Exclusion[];
}
interface Ending {
	readonly status: "completed" | "failed" | "cancelled";
	readonly answer: string | null;
	readonly answeredBy: string | null;
	readonly confidence: number | null;
	readonly judge: string;
	readonly verdict: Verdict;
	readonly routing: Routing;
	readonly costUsd: number | null;
	readonly finishedAt: string;
}
export type Feedback = 
{
	readonly answer: string;
}
| {
	readonly winner: string;
}
| {
	readonly grades: {
		readonly [agent: string]: boolean;
	};
};
interface RecordBase extends Task {
	readonly createdAt: string;
	readonly run: string | null;
	readonly submissions: readonly LoggedSubmission[];
	readonly feedback: Feedback | null;
}
export type FinishedTask = RecordBase & Ending;
type UnfinishedTask = RecordBase & {
	readonly status: "running";
} & {
	readonly [Key in Exclude<keyof Ending, "status">]: null;
};
export type TaskRecord = FinishedTask | UnfinishedTask;
type SessionState = "waiting_for_user" | "running" | "waiting_for_confirmation" | "finished" | "error";
export interface Confirmation {
	readonly taskId: string;
	readonly agent: string;
	readonly tool: string;
	readonly args: Json;
}
export interface SessionRecord {
	readonly id: string;
	readonly agent: string | null;
	readonly team: string | null;
	readonly domain: string;
	readonly state: SessionState;
	readonly messages: readonly Message[];
	readonly attachments: readonly Attachment[];
	readonly taskIds: readonly string[];
	readonly confirmation: Confirmation | null;
	readonly error: string | null;
	readonly metadata: {
		readonly [key: string]: Json;
	};
	readonly createdAt: string;
	readonly updatedAt: string;
}
export interface ContestSettings {
	readonly strategy?: StrategyName;
	readonly timeoutMs?: number;
	readonly maxCalls?: number;
	readonly stopFactor?: number;
	readonly fieldSize?: number;
	readonly challengeRate?: number;
	readonly budgetUsd?: number;
	readonly costWeight?: number;
	readonly latencyWeight?: number;
}
export interface TaskRequest extends ContestSettings {
	readonly input: string;
	readonly domain?: string;
	readonly short?: boolean;
	readonly capabilities?: readonly string[];
	readonly attachments?: readonly (string | Attachment)[];
	readonly metadata?: {
		readonly [key: string]: Json;
	};
	readonly conversation?: Conversation;
	readonly team?: string;
	readonly session?: string;
	readonly agents?: readonly string[];
	readonly judge?: string;
	readonly id?: string;
}
export interface RunControl {
	readonly signal?: AbortSignal;
	readonly suspend?: AbortSignal;
	readonly confirm?: (request: Confirmation) => Promise<boolean> | boolean;
}
interface Scope {
	readonly agent: string;
	readonly team: string | null;
	readonly run: string | null;
	readonly session: string;
}
interface ToolStep {
	readonly type: "tool";
	readonly callId: string;
	readonly name: string;
	readonly arguments: string;
	readonly output: string;
	readonly isError: boolean;
	readonly durationMs: number;
	readonly images?: readonly Image[];
}
export type Step = ({
	readonly type: "model";
	readonly model: string;
	readonly message: AssistantMessage;
} | ToolStep
| {
	readonly type: "notice";
	readonly text: string;
	readonly limit?: string;
}
| {
	readonly type: "note";
	readonly text: string;
	readonly data?: {
		readonly [key: string]: Json;
	};
}) & {
	readonly thread?: string;
};
export type LoggedStep = Step & {
	readonly caller: string;
	readonly createdAt: string;
};
export interface ToolContext {
	readonly task: Task;
	readonly scope: Scope;
	readonly signal: AbortSignal;
	readonly models: Models;
	shown(): readonly Message[];
	showImage(image: Image): void;
	resource<Value>(key: string, open: () => Promise<Value>, close?: (value: Value) => unknown): Promise<Value>;
}
export interface Tool<Args = unknown> {
	readonly name: string;
	readonly description: string;
	readonly schema: z.ZodType<Args> | JsonSchema;
	readonly confirm?: boolean;
	brief?(context: ToolContext): Promise<readonly ContextBlock[]> | readonly ContextBlock[];
	execute(args: Args, context: ToolContext): Promise<Json> | Json;
}
interface FileContent {
	readonly text: string;
	readonly images: readonly Image[];
}
export interface AgentContext {
	readonly scope: Scope;
	readonly signal: AbortSignal;
	readonly models: Models;
	readonly earlierSteps: readonly Step[];
	uses(feature: string): boolean;
	remainingMs(): number;
	progress(message: string): void;
	stream(text: string, options?: {
		readonly restart?: boolean;
	}): void;
	logStep(step: Step): void;
	contest(request: Omit<TaskRequest, "team" | "session">, control?: Omit<RunControl, "confirm">): Promise<FinishedTask>;
	tools(names: readonly string[]): Promise<Tool[]>;
	readFile(attachment: Attachment): Promise<FileContent>;
	confirm(tool: string, args: Json): Promise<boolean>;
}
export type Health = boolean | {
	readonly healthy: boolean;
	readonly reason?: string;
};
export interface Agent {
	readonly name: string;
	readonly description?: string;
	readonly domains?: readonly string[];
	readonly capabilities?: readonly string[];
	readonly version?: string;
	readonly models?: readonly string[];
	readonly features?: readonly string[];
	readonly timeoutMs?: number;
	processTask(task: Task, context: AgentContext): Promise<TaskResult> | TaskResult;
	healthCheck?(): Promise<Health> | Health;
	executeCapability?(name: string, args: Json, context: AgentContext): Promise<Json> | Json;
}
interface Attempt {
	readonly agent: string;
	readonly cluster: number | null;
	readonly favoured: boolean;
	readonly wave: number;
	readonly costUsd: number | null;
	readonly durationMs: number;
}
interface OpinionSummary {
	readonly judge: string;
	readonly version?: string;
	readonly panel?: string;
	readonly picked: number | null;
	readonly support: readonly (number | null)[];
	readonly comparisons?: number;
	readonly flips?: number;
	readonly failed?: boolean;
	readonly ownWork?: boolean;
	readonly costUsd: number | null;
}
interface ContestSummary {
	readonly taskId: string;
	readonly domain: string;
	readonly attempts: readonly Attempt[];
	readonly returned: number | null;
	readonly judge: string;
	readonly basis: "agreement" | "judgement" | "undecided";
	readonly opinions?: readonly OpinionSummary[];
}
export type Evidence = {
	readonly kind: "verdict";
	readonly contest: ContestSummary;
}
| {
	readonly kind: "label";
	readonly contest: ContestSummary;
	readonly right: readonly (boolean | null)[];
} | {
	readonly kind: "version";
	readonly agent: string;
	readonly version: string;
};
type WorkflowStatus = "running" | "paused" | "completed" | "failed" | "cancelled";
type NodeState = {
	readonly outcome: "running";
} | (TaskResult & {
	readonly taskIds?: readonly string[];
});
export interface WorkflowRun {
	readonly id: string;
	readonly workflow: string;
	readonly status: WorkflowStatus;
	readonly input: string;
	readonly attachments: readonly Attachment[];
	readonly metadata: Task["metadata"];
	readonly team: string | null;
	readonly output: string | null;
	readonly error: string | null;
	readonly nodes: {
		readonly [id: string]: NodeState;
	};
	readonly costUsd: number | null;
	readonly createdAt: string;
	readonly updatedAt: string;
}
interface Holder {
	readonly id: string;
	readonly host: string;
	readonly pid: number;
}
interface StoredRun extends WorkflowRun {
	readonly source: string;
	readonly holder: Holder | null;
	readonly wanted: "pause" | "cancel" | null;
}
type RunState = Pick<StoredRun, "status" | "output" | "error" | "costUsd">;
interface WorkflowStore {
	create(run: Omit<StoredRun, "nodes">): Promise<boolean>;
	get(id: string): Promise<StoredRun | undefined>;
	list(filter: {
		readonly team?: string | null;
		readonly workflow?: string;
		readonly status?: WorkflowStatus;
		readonly limit: number;
	}): Promise<string[]>;
	claim(run: StoredRun, holder: Holder): Promise<boolean>;
	beat(id: string, holder: Holder): Promise<StoredRun["wanted"] | "lost">;
	want(id: string, wanted: "pause" | "cancel"): Promise<void>;
	release(id: string, holder: Holder, state: RunState): Promise<void>;
	saveNode(id: string, node: string, state: NodeState): Promise<void>;
}
interface LoggedTask {
	readonly task: Task;
	readonly createdAt: string;
	readonly scopes: readonly string[];
	readonly partOf?: string;
}
export type LogEntry = ({
	readonly type: "task";
} & LoggedTask) | {
	readonly type: "submission";
	readonly taskId: string;
	readonly submission: LoggedSubmission;
} | {
	readonly type: "step";
	readonly taskId: string;
	readonly step: LoggedStep;
} | {
	readonly type: "call";
	readonly taskId: string | null;
	readonly run: string;
	readonly call: LoggedCall;
} | {
	readonly type: "ending";
	readonly taskId: string;
	readonly ending: Ending;
	readonly submissionCount?: number;
} | {
	readonly type: "feedback";
	readonly taskId: string;
	readonly feedback: Feedback;
	readonly createdAt: string;
} | {
	readonly type: "evidence";
	readonly scope: string;
	readonly evidence: Evidence;
};
export interface TaskLog extends LoggedTask {
	readonly submissions: readonly LoggedSubmission[];
	readonly ending: Ending | null;
	readonly feedback: Feedback | null;
}
export interface Work {
	readonly steps: readonly LoggedStep[];
	readonly calls: readonly LoggedCall[];
}
export interface ExecutionStore {
	append(entries: readonly LogEntry[]): Promise<void>;
	read(taskId: string): Promise<TaskLog | undefined>;
	sortedTasks?(scope: string, limit: number): Promise<Task[]>;
	readWork(taskId: string): Promise<Work>;
	ledger(run?: string): Promise<LedgerLine[]>;
}
interface NumberedEvidence {
	readonly seq: number;
	readonly replaces: number | null;
	readonly evidence: Evidence;
}
interface Snapshot {
	readonly seq: number;
	readonly state: string;
}
export interface ReputationStore {
	evidenceAfter(scope: string, seq: number, limit: number): Promise<readonly NumberedEvidence[]>;
	correctionsAfter(scope: string, seq: number): Promise<readonly {
		seq: number;
		replaces: number;
	}[]>;
	snapshotBefore(scope: string, before: number): Promise<Snapshot | undefined>;
	saveSnapshot(scope: string, snapshot: Snapshot): Promise<void>;
	dropSnapshots(scope: string): Promise<void>;
}
interface AuditEntry {
	readonly createdAt: string;
	readonly action: string;
	readonly details: Json;
	readonly actor?: string | null;
	readonly team?: string | null;
}
export interface AuditStore {
	record(entry: AuditEntry): Promise<void>;
	list(limit: number): Promise<readonly AuditEntry[]>;
}
export interface CacheStore {
	get(key: string): Promise<string | undefined>;
	set(key: string, value: string): Promise<void>;
}
export interface SessionStore {
	save(session: SessionRecord): Promise<void>;
	get(id: string): Promise<SessionRecord | undefined>;
	list(limit: number): Promise<SessionRecord[]>;
}
interface Memory {
	readonly id: string;
	readonly text: string;
	readonly createdAt: string;
}
export interface MemoryStore {
	add(owner: string, memories: readonly (Memory & {
		readonly source?: string;
	})[]): Promise<void>;
	remove(ids: readonly string[]): Promise<void>;
	get(owner: string, ids: readonly string[]): Promise<Memory[]>;
	sources(owner: string): Promise<{
		id: string;
		source: string;
	}[]>;
	search(owner: string, keywords: readonly string[], limit: number): Promise<string[]>;
	unembedded(owner: string, model: string, limit: number): Promise<Memory[]>;
	setVectors(model: string, vectors: readonly {
		readonly id: string;
		readonly vector: Uint8Array;
	}[]): Promise<void>;
	countVectors(owner: string, model: string): Promise<number>;
	vectorsAfter(owner: string, model: string, id: string, limit: number): Promise<{
		id: string;
		vector: Uint8Array;
	}[]>;
}
export interface Stores {
	readonly executions: ExecutionStore;
	readonly reputation: ReputationStore;
	readonly audit: AuditStore;
	readonly cache: CacheStore;
	readonly sessions: SessionStore;
	readonly memories: MemoryStore;
	readonly workflows: WorkflowStore;
}
type Overrides = Pick<TaskRequest, keyof ContestSettings | "agents" | "judge">;
export type AgonEvent = {
	readonly type: "contest.started";
	readonly taskId: string;
	readonly task: Task;
} | {
	readonly type: "agent.asked";
	readonly taskId: string;
	readonly agent: string;
	readonly because: string;
} | {
	readonly type: "agent.progress";
	readonly taskId: string;
	readonly agent: string;
	readonly message: string;
} | {
	readonly type: "agent.text";
	readonly taskId: string;
	readonly agent: string;
	readonly text: string;
	readonly restart: boolean;
} | {
	readonly type: "agent.step";
	readonly taskId: string;
	readonly step: LoggedStep;
} | {
	readonly type: "model.called";
	readonly taskId: string | null;
	readonly call: LoggedCall;
} | {
	readonly type: "agent.submitted";
	readonly taskId: string;
	readonly submission: LoggedSubmission;
} | {
	readonly type: "contest.finished";
	readonly taskId: string;
	readonly record: FinishedTask;
} | {
	readonly type: "feedback.recorded";
	readonly taskId: string;
	readonly feedback: Feedback;
} | {
	readonly type: "champion.changed";
	readonly domain: string;
	readonly champion: string;
	readonly previous: string | null;
	readonly run: string | null;
} | {
	readonly type: "workflow.node";
	readonly runId: string;
	readonly node: string;
	readonly state: NodeState;
} | {
	readonly type: "session.changed";
	readonly session: SessionRecord;
} | {
	readonly type: "warning";
	readonly message: string;
};
type EventName = AgonEvent["type"] | "*";
type EventOf<Name extends EventName> = Name extends "*" ? AgonEvent : Extract<AgonEvent, {
	type: Name;
}>;
export interface JudgeContext extends AgentContext {
	readonly weights: ReadonlyMap<string, number>;
	readonly isConsulted: boolean;
	consult(judge: NamedJudge | string, submissions?: readonly Submission[]): Promise<Opinion>;
	trust(judge: NamedJudge | string): number;
	isOwnWork(judge: NamedJudge | string, submission: Submission): boolean;
}
export interface Judge {
	readonly name?: string;
	readonly version?: string;
	readonly models?: readonly string[];
	readonly unregisteredModels?: readonly string[];
	evaluate(task: Task, submissions: readonly Submission[], context: JudgeContext): Promise<Verdict> | Verdict;
}
type NamedJudge = Judge & {
	readonly name: string;
};
type Random = () => number;
export declare function seededRandom(seed: number, stream?: string): Random;
type Environment = {
	readonly [name: string]: string | undefined;
};
export declare function toWire(value: unknown): Json;
interface Rating {
	readonly name: string;
	readonly rating: number;
	readonly low: number;
	readonly high: number;
	readonly tiedWith: readonly string[];
	readonly note: string | null;
}
export interface RatingPoint {
	readonly contests: number;
	readonly agents: readonly Pick<Rating, "name" | "rating" | "low" | "high">[];
}
export interface JudgeStanding {
	readonly name: string;
	readonly asked: number;
	readonly checked: number;
	readonly agreement: number | null;
	readonly reliability: number;
	readonly comparisons: number;
	readonly flips: number;
	readonly abstentions: number;
	readonly failures: number;
	readonly ownWork: number;
	readonly costUsd: number | null;
	readonly trust: readonly {
		readonly panel: string;
		readonly weight: number;
	}[];
}
export interface Standing extends Rating {
	readonly contests: number;
	readonly wins: number;
	readonly failures: number;
	readonly labelled: number;
	readonly accuracy: number | null;
	readonly costUsd: number | null;
	readonly durationMs: number | null;
	readonly frontier: boolean;
	readonly championOf: readonly string[];
}
export interface Leaderboard {
	readonly domain: string | null;
	readonly domains: readonly string[];
	readonly agents: readonly Standing[];
}
export interface HeadToHead {
	readonly domain: string | null;
	readonly agents: readonly string[];
	readonly wins: readonly (readonly number[])[];
}
interface InDomain {
	readonly domain?: string;
}
interface Standings {
	leaderboard(options?: InDomain): Promise<Leaderboard>;
	headToHead(options?: InDomain): Promise<HeadToHead>;
	ratingHistory(options?: InDomain & {
		readonly points?: number;
	}): Promise<RatingPoint[]>;
	judgeStandings(): Promise<JudgeStanding[]>;
}
export interface Arena extends Standings {
	readonly agents: readonly Agent[];
	rules(overrides?: Overrides): Promise<{
		readonly agents: readonly string[];
		readonly judge: string;
		readonly strategy: StrategyName;
		readonly features: readonly string[];
		readonly runBudgetUsd: number | null;
	}>;
	run(request: TaskRequest, control?: RunControl): Promise<FinishedTask>;
	route(task: Task): Promise<Task>;
	feedback(taskId: string, feedback: Feedback): Promise<TaskRecord>;
	task(taskId: string): Promise<TaskRecord>;
	work(taskId: string): Promise<Work>;
	ledger(): Promise<LedgerLine[]>;
	evidence(): Promise<Evidence[]>;
	learn(evidence: readonly Evidence[]): Promise<void>;
	flush(): Promise<void>;
	rebuildReputation(): Promise<{
		readonly evidence: number;
		readonly changed: boolean;
	}>;
}
type TextCheck = {
	readonly exact: string;
	readonly ignoreCase?: boolean;
} | {
	readonly contains: string;
	readonly ignoreCase?: boolean;
} | {
	readonly regex: string;
	readonly ignoreCase?: boolean;
} | {
	readonly number: number;
	readonly tolerance?: number;
	readonly relativeTolerance?: number;
} | {
	readonly jsonSchema: {
		readonly [key: string]: Json;
	};
};
declare const LANGUAGES: {
	python: {
		tags: string[];
		give: (answer: string) => string;
		print: string;
	};
	javascript: {
		tags: string[];
		give: (answer: string) => string;
		print: string;
	};
};
interface TestCheck {
	readonly test: string;
	readonly language?: keyof typeof LANGUAGES;
	readonly runAnswer?: boolean;
}
type Check = TextCheck | TestCheck;
type Identity = "name" | "description" | "domains" | "capabilities" | "version" | "timeoutMs";
interface LlmSettings extends Omit<ChatAgentOptions, Identity | "prompt"> {
	readonly rubric?: string;
}
interface MetricsSettings {
	readonly weights?: {
		readonly quality?: number;
		readonly latency?: number;
		readonly cost?: number;
	};
	readonly minQuality?: number;
}
type JudgeChoice = string | Judge | JudgeDefinition;
interface VoteFirst {
	readonly voteFirst?: boolean;
	readonly margin?: number;
}
export type JudgeDefinition = {
	readonly name?: string;
} & (({
	readonly type: "llm";
} & LlmSettings & VoteFirst) | ({
	readonly type: "consensus";
	readonly judges: readonly JudgeChoice[];
} & VoteFirst) | ({
	readonly type: "metrics";
	readonly quality?: JudgeChoice;
} & MetricsSettings) | {
	readonly type: "checks";
	readonly checks: readonly Check[];
});
declare const sandboxLimitsSchema: z.ZodObject<{
	cpu_seconds: z.ZodDefault<z.ZodNumber>;
	file_mb: z.ZodDefault<z.ZodNumber>;
	javascript_memory_mb: z.ZodDefault<z.ZodInt>;
	python_memory_mb: z.ZodDefault<z.ZodInt>;
	output_chars: z.ZodDefault<z.ZodInt>;
	max_processes: z.ZodDefault<z.ZodInt>;
}, z.core.$strict>;
type SandboxLimits = z.input<typeof sandboxLimitsSchema>;
interface ReadOptions {
	readonly member?: string;
	readonly raw?: boolean;
	readonly encoding?: string;
}
interface Skill {
	readonly name: string;
	readonly description: string;
	readonly path: string;
	readonly instructions: string;
}
interface SkillDiagnostic {
	readonly severity: "warning" | "error";
	readonly code: string;
	readonly path: string;
	readonly message: string;
}
export interface Skills {
	readonly skills: readonly Skill[];
	readonly diagnostics: readonly SkillDiagnostic[];
	show(name: string): Promise<Skill & {
		readonly resources: readonly Attachment[];
	}>;
	activate(name: string): Promise<string>;
}
interface Storage {
	get(key: string): Promise<Uint8Array | undefined>;
	put(key: string, content: Uint8Array): Promise<void>;
	delete(key: string): Promise<void>;
	list(prefix: string): Promise<string[]>;
}
interface JudgeParts {
	readonly judge?: JudgeChoice;
	readonly judges?: readonly (Judge | JudgeDefinition)[];
	readonly domains?: {
		readonly [domain: string]: {
			readonly judge?: JudgeChoice;
			readonly agents?: readonly string[];
			readonly workflow?: string;
		};
	};
}
interface Parts extends JudgeParts {
	readonly agents?: readonly Agent[];
	readonly providers?: readonly Provider[];
	readonly tools?: readonly Tool[];
}
export interface Diagnosis {
	readonly subject: string;
	readonly severity: "ok" | "warning" | "error";
	readonly message: string;
}
interface ModelInfo {
	readonly name: string;
	readonly price: Price | null;
	readonly contextWindow: number | null;
}
export interface ProviderInfo {
	readonly name: string;
	readonly models: readonly ModelInfo[] | null;
	readonly problem: string | null;
	readonly fault: ProviderFault | null;
}
interface Artifact {
	readonly agent: string;
	readonly name: string;
	read(): Promise<Uint8Array>;
}
export interface Sessions {
	open(options?: {
		readonly agent?: string;
		readonly team?: string;
		readonly domain?: string;
		readonly metadata?: {
			readonly [key: string]: Json;
		};
	}): Promise<SessionRecord>;
	send(id: string, text: string, options?: {
		readonly attachments?: readonly (string | Attachment)[];
	}): Promise<SessionRecord>;
	confirm(id: string, approved: boolean): Promise<SessionRecord>;
	cancel(id: string): Promise<SessionRecord>;
	resume(id: string): Promise<SessionRecord>;
	finish(id: string): Promise<SessionRecord>;
	get(id: string): Promise<SessionRecord>;
	list(options?: {
		readonly limit?: number;
	}): Promise<SessionRecord[]>;
}
interface Draft {
	readonly source: string;
	readonly definition: Json;
	readonly problem: {
		readonly message: string;
		readonly line: number | null;
		readonly node: string | null;
	} | null;
}
interface WorkflowFile extends Draft {
	readonly name: string;
	readonly version: string;
	readonly bundled: boolean;
}
interface WorkflowLibrary {
	pathOf(name: string): string;
	list(): Promise<WorkflowFile[]>;
	read(name: string): Promise<WorkflowFile>;
	draft(name: string, given: string, definition?: {
		readonly [key: string]: Json;
	}): Promise<Draft>;
	save(name: string, source: string, version: string | null): Promise<WorkflowFile>;
}
interface WorkflowRequest {
	readonly input: string;
	readonly attachments?: readonly (string | Attachment)[];
	readonly team?: string;
	readonly metadata?: WorkflowRun["metadata"];
	readonly id?: string;
}
export interface WorkflowControl extends Pick<RunControl, "confirm"> {
	readonly suspend?: AbortSignal;
	readonly budgetUsd?: number;
}
export interface Workflows {
	readonly files: WorkflowLibrary;
	check(workflow: string): Promise<{
		readonly name: string;
		readonly nodes: readonly string[];
	}>;
	start(workflow: string, request: WorkflowRequest, control?: WorkflowControl): Promise<WorkflowRun>;
	wait(id: string): Promise<WorkflowRun>;
	run(workflow: string, request: WorkflowRequest, control?: WorkflowControl): Promise<WorkflowRun>;
	resume(id: string, control?: WorkflowControl): Promise<WorkflowRun>;
	pause(id: string): Promise<WorkflowRun>;
	cancel(id: string): Promise<WorkflowRun>;
	get(id: string): Promise<WorkflowRun>;
	list(filter?: Partial<Parameters<WorkflowStore["list"]>[0]>): Promise<WorkflowRun[]>;
}
export interface AgonOptions extends ContestSettings, Parts {
	readonly config?: string | false;
	readonly database?: string;
	readonly stores?: Partial<Stores>;
	readonly env?: Environment;
	readonly cache?: boolean;
	readonly skillDirs?: readonly string[];
	readonly healthIntervalMs?: number;
	readonly seed?: number;
}
export interface RunOptions {
	readonly id: string;
	readonly agents?: readonly Agent[];
	readonly seed?: number;
	readonly adopt?: boolean;
	readonly budgetUsd?: number;
	readonly without?: readonly string[];
	readonly cacheSalt?: string;
	readonly batched?: boolean;
	readonly toWorkers?: (taskId: string) => boolean;
}
export interface AgentInfo {
	readonly name: string;
	readonly description: string | null;
	readonly domains: readonly string[];
	readonly capabilities: readonly string[];
	readonly models: readonly string[];
	readonly healthy: boolean;
	readonly problem: string | null;
}
export interface Agon extends Arena {
	readonly judges: readonly NamedJudge[];
	readonly sessions: Sessions;
	on<Name extends EventName>(name: Name, handler: (event: EventOf<Name>) => unknown): () => void;
	listAgents(): Promise<AgentInfo[]>;
	listModels(providers?: readonly string[]): Promise<ProviderInfo[]>;
	diagnose(options?: {
		readonly agents?: readonly string[];
		readonly judge?: string;
	}): Promise<Diagnosis[]>;
	tools(names: readonly string[]): Promise<Tool[]>;
	workflows(): Promise<Workflows>;
	skills(): Promise<Skills>;
	artifacts(taskId: string): Promise<Artifact[]>;
	storage(): Promise<Storage>;
	readFile(path: string, options?: Pick<ReadOptions, "member" | "raw" | "encoding">): Promise<FileContent>;
	withModels<Value>(caller: string, work: (models: Models) => Promise<Value>, options?: {
		readonly signal?: AbortSignal;
	}): Promise<Value>;
	executeCapability(agent: string, capability: string, args?: Json): Promise<Json>;
	openRun(options: RunOptions): Arena;
	eval(options: EvalOptions): Promise<EvalReport>;
	close(): Promise<void>;
}
export declare function createAgon(options?: AgonOptions): Promise<Agon>;
export interface Cluster {
	readonly submissions: readonly Submission[];
	readonly weight: number;
}
export declare function clusterAnswers(submissions: readonly Submission[], weights?: ReadonlyMap<string, number>): Cluster[];
interface Row {
	readonly line: number;
	readonly fields: {
		readonly [name: string]: unknown;
	};
}
export declare function readJsonLines(path: string): Promise<Row[]>;
interface TableRow {
	readonly line: number;
	readonly cells: readonly string[];
}
interface TextOptions {
	readonly encoding?: string;
}
export declare function readText(path: string, options?: TextOptions): Promise<string>;
export interface Table {
	readonly header: readonly string[];
	readonly rows: readonly TableRow[];
}
interface TableOptions extends TextOptions {
	readonly columns?: readonly string[];
}
export declare function readTable(path: string, options?: TableOptions): Promise<Table>;
type ScriptedReply = string | Error | (Partial<Omit<ModelReply, "toolCalls">> & {
	readonly toolCalls?: readonly {
		readonly name: string;
		readonly arguments?: Json;
	}[];
});
type Scripted = ScriptedReply | ((request: ModelRequest) => ScriptedReply | Promise<ScriptedReply>);
interface ScriptedRule {
	readonly match: string | RegExp;
	readonly reply: Scripted | readonly Scripted[];
}
export interface ScriptedProvider extends Provider {
	readonly name: string;
	readonly calls: readonly ModelRequest[];
}
export declare function scriptedProvider(script: readonly (Scripted | ScriptedRule)[], { name, price }?: {
	readonly name?: string;
	readonly price?: Price;
}): ScriptedProvider;
export interface Battle {
	readonly left: string;
	readonly right: string;
	readonly winner: "left" | "right" | "tie";
}
export interface BattleStanding extends Rating {
	readonly contests: number;
	readonly wins: number;
	readonly ties: number;
}
export declare function rateBattles(battles: Iterable<Battle>): BattleStanding[];
interface LimitSettings {
	readonly maxSteps?: number;
	readonly maxCostUsd?: number;
}
declare const PAGING_POLICIES: readonly [
	"mix",
	"relevance",
	"lru",
	"lfu"
];
type PagingPolicy = (typeof PAGING_POLICIES)[number];
interface PagingSettings {
	readonly policy?: PagingPolicy;
	readonly window?: number;
}
interface PlanningSettings {
	readonly when?: "auto" | "always";
	readonly replans?: number;
}
export interface ChatAgentOptions extends ModelSettings, LimitSettings, Partial<Pick<Agent, "name" | "description" | "domains" | "capabilities" | "version" | "timeoutMs">> {
	readonly model?: string;
	readonly provider?: Provider;
	readonly fallback?: readonly string[];
	readonly prompt?: string;
	readonly tools?: readonly (string | Tool)[];
	readonly confirm?: readonly string[];
	readonly skills?: boolean | readonly string[];
	readonly memory?: boolean;
	readonly paging?: boolean | PagingSettings;
	readonly planning?: boolean | PlanningSettings;
}
export declare function createChatAgent(options: ChatAgentOptions): Agent;
export declare function calculate(expression: string): string;
type SandboxLanguage = "javascript" | "python";
type LimitName = "time" | "memory" | "output" | "stack" | "file";
export type SandboxResult = {
	readonly output: string;
	readonly stateLost: boolean;
} & ({
	readonly outcome: "ok";
	readonly value?: string;
	readonly error?: undefined;
} | {
	readonly outcome: "error";
	readonly error: string;
} | {
	readonly outcome: "limit";
	readonly limit: LimitName;
	readonly error: string;
});
interface SandboxOptions {
	readonly files?: readonly Attachment[];
	readonly limits?: SandboxLimits;
	readonly signal?: AbortSignal;
}
export interface Sandbox {
	readonly notes: readonly string[];
	run(code: string): Promise<SandboxResult>;
	close(): Promise<void>;
}
export declare function openSandbox(language: SandboxLanguage, options?: SandboxOptions): Promise<Sandbox>;

export {};
