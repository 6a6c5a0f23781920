// Compiles only while every type of release 0.1.0 keeps each of its fields, with the type that the field had.
import type * as Now from "agon-arena";
import type { z } from "zod";
import type * as Then from "./released.js";

type Primitive = string | number | boolean | null | undefined;
type Kind<T> = T extends string ? string : T extends number ? number : T extends boolean ? boolean : T;
type Kinds<T> = Kind<Extract<T, Primitive>>;
type Opaque = AbortSignal | Uint8Array | RegExp | z.ZodType | ReadonlyMap<unknown, unknown>;
type Callable = (...args: never[]) => unknown;
type Depth = readonly unknown[];

/** The paths at which `New` breaks `Old`. A union may gain objects or names, and an object may gain fields. */
type Breaks<Old, New, Path extends string, D extends Depth> = D["length"] extends 6
  ? never
  : unknown extends Old | New
    ? unknown extends Old & New
      ? never
      : Path
    : [Extract<Old, Primitive>, Kinds<New>] extends [New, Kinds<Old>]
      ? EachMember<Exclude<Old, Primitive>, Exclude<New, Primitive>, Path, [...D, 0]>
      : Path;

type EachMember<Old, New, Path extends string, D extends Depth> = Old extends unknown
  ? [New] extends [never]
    ? Path
    : true extends (New extends unknown ? ([Member<Old, New, Path, D>] extends [never] ? true : false) : never)
      ? never
      : Member<Old, New, Path, D>
  : never;

type Member<Old, New, Path extends string, D extends Depth> = Old extends Opaque
  ? New extends Old
    ? never
    : Path
  : Old extends Promise<infer Value>
    ? New extends Promise<infer Later>
      ? Breaks<Value, Later, Path, D>
      : Path
    : Old extends readonly (infer Item)[]
      ? New extends readonly (infer Later)[]
        ? Breaks<Item, Later, `${Path}[]`, D>
        : Path
      : Old extends Callable
        ? New extends Callable
          ?
              | Breaks<ReturnType<Old>, ReturnType<New>, `${Path}()`, D>
              | Arguments<Parameters<Old>, Parameters<New>, Path, D>
          : Path
        : Fields<Old, New, keyof Old & string, Path, D>;

type Arguments<Old extends Depth, New extends Depth, Path extends string, D extends Depth> =
  (Old["length"] extends New["length"] ? never : Path) | Fields<Old, New, keyof Old & `${number}`, Path, D>;

type Fields<Old, New, Key extends keyof Old & string, Path extends string, D extends Depth> = Key extends keyof New
  ? Breaks<Old[Key], New[Key], `${Path}.${Key}`, D>
  : `${Path}.${Key}`;

type Changes<Old, New> = Breaks<Old, New, "", []>;
type None<Paths extends never> = Paths;

export type Types = [
  None<Changes<Then.Agent, Now.Agent>>,
  None<Changes<Then.AgentContext, Now.AgentContext>>,
  None<Changes<Then.AgentInfo, Now.AgentInfo>>,
  None<Changes<Then.Agon, Now.Agon>>,
  None<Changes<Then.AgonEvent, Now.AgonEvent>>,
  None<Changes<Then.AgonOptions, Now.AgonOptions>>,
  None<Changes<Then.Arena, Now.Arena>>,
  None<Changes<Then.Attachment, Now.Attachment>>,
  None<Changes<Then.AuditStore, Now.AuditStore>>,
  None<Changes<Then.Battle, Now.Battle>>,
  None<Changes<Then.BattleStanding, Now.BattleStanding>>,
  None<Changes<Then.CacheStore, Now.CacheStore>>,
  None<Changes<Then.ChatAgentOptions, Now.ChatAgentOptions>>,
  None<Changes<Then.Cluster, Now.Cluster>>,
  None<Changes<Then.Confirmation, Now.Confirmation>>,
  None<Changes<Then.ContestSettings, Now.ContestSettings>>,
  None<Changes<Then.ContextBlock, Now.ContextBlock>>,
  None<Changes<Then.Diagnosis, Now.Diagnosis>>,
  None<Changes<Then.ErrorCode, Now.ErrorCode>>,
  None<Changes<Then.EvalOptions, Now.EvalOptions>>,
  None<Changes<Then.EvalProgress, Now.EvalProgress>>,
  None<Changes<Then.EvalReport, Now.EvalReport>>,
  None<Changes<Then.Evidence, Now.Evidence>>,
  None<Changes<Then.ExecutionStore, Now.ExecutionStore>>,
  None<Changes<Then.Feedback, Now.Feedback>>,
  None<Changes<Then.FinishedTask, Now.FinishedTask>>,
  None<Changes<Then.HeadToHead, Now.HeadToHead>>,
  None<Changes<Then.Health, Now.Health>>,
  None<Changes<Then.Json, Now.Json>>,
  None<Changes<Then.Judge, Now.Judge>>,
  None<Changes<Then.JudgeContext, Now.JudgeContext>>,
  None<Changes<Then.JudgeDefinition, Now.JudgeDefinition>>,
  None<Changes<Then.JudgeStanding, Now.JudgeStanding>>,
  None<Changes<Then.Leaderboard, Now.Leaderboard>>,
  None<Changes<Then.LedgerLine, Now.LedgerLine>>,
  None<Changes<Then.LogEntry, Now.LogEntry>>,
  None<Changes<Then.LoggedCall, Now.LoggedCall>>,
  None<Changes<Then.LoggedStep, Now.LoggedStep>>,
  None<Changes<Then.MemoryStore, Now.MemoryStore>>,
  None<Changes<Then.Message, Now.Message>>,
  None<Changes<Then.MeteredReply, Now.MeteredReply>>,
  None<Changes<Then.ModelCall, Now.ModelCall>>,
  None<Changes<Then.ModelReply, Now.ModelReply>>,
  None<Changes<Then.ModelRequest, Now.ModelRequest>>,
  None<Changes<Then.Models, Now.Models>>,
  None<Changes<Then.Opinion, Now.Opinion>>,
  None<Changes<Then.Price, Now.Price>>,
  None<Changes<Then.Provider, Now.Provider>>,
  None<Changes<Then.ProviderInfo, Now.ProviderInfo>>,
  None<Changes<Then.RatingPoint, Now.RatingPoint>>,
  None<Changes<Then.ReputationStore, Now.ReputationStore>>,
  None<Changes<Then.RunControl, Now.RunControl>>,
  None<Changes<Then.RunOptions, Now.RunOptions>>,
  None<Changes<Then.Sandbox, Now.Sandbox>>,
  None<Changes<Then.SandboxResult, Now.SandboxResult>>,
  None<Changes<Then.ScriptedProvider, Now.ScriptedProvider>>,
  None<Changes<Then.SessionRecord, Now.SessionRecord>>,
  None<Changes<Then.SessionStore, Now.SessionStore>>,
  None<Changes<Then.Sessions, Now.Sessions>>,
  None<Changes<Then.Skills, Now.Skills>>,
  None<Changes<Then.Standing, Now.Standing>>,
  None<Changes<Then.Step, Now.Step>>,
  None<Changes<Then.Stores, Now.Stores>>,
  None<Changes<Then.StrategyName, Now.StrategyName>>,
  None<Changes<Then.Submission, Now.Submission>>,
  None<Changes<Then.Table, Now.Table>>,
  None<Changes<Then.Task, Now.Task>>,
  None<Changes<Then.TaskLog, Now.TaskLog>>,
  None<Changes<Then.TaskRecord, Now.TaskRecord>>,
  None<Changes<Then.TaskRequest, Now.TaskRequest>>,
  None<Changes<Then.TaskResult, Now.TaskResult>>,
  None<Changes<Then.Tool, Now.Tool>>,
  None<Changes<Then.ToolContext, Now.ToolContext>>,
  None<Changes<Then.Usage, Now.Usage>>,
  None<Changes<Then.Verdict, Now.Verdict>>,
  None<Changes<Then.Work, Now.Work>>,
  None<Changes<Then.WorkflowControl, Now.WorkflowControl>>,
  None<Changes<Then.WorkflowRun, Now.WorkflowRun>>,
  None<Changes<Then.Workflows, Now.Workflows>>,
  None<Changes<Then.AgonError, Now.AgonError>>,
  None<Changes<Then.ProviderError, Now.ProviderError>>,
];

export type Values = [
  None<Changes<typeof Then.calculate, typeof Now.calculate>>,
  None<Changes<typeof Then.clusterAnswers, typeof Now.clusterAnswers>>,
  None<Changes<typeof Then.createAgon, typeof Now.createAgon>>,
  None<Changes<typeof Then.createChatAgent, typeof Now.createChatAgent>>,
  None<Changes<typeof Then.openSandbox, typeof Now.openSandbox>>,
  None<Changes<typeof Then.outputOf, typeof Now.outputOf>>,
  None<Changes<typeof Then.rateBattles, typeof Now.rateBattles>>,
  None<Changes<typeof Then.readJsonLines, typeof Now.readJsonLines>>,
  None<Changes<typeof Then.readTable, typeof Now.readTable>>,
  None<Changes<typeof Then.readText, typeof Now.readText>>,
  None<Changes<typeof Then.scoreAnswer, typeof Now.scoreAnswer>>,
  None<Changes<typeof Then.scriptedProvider, typeof Now.scriptedProvider>>,
  None<Changes<typeof Then.seededRandom, typeof Now.seededRandom>>,
  None<Changes<typeof Then.toWire, typeof Now.toWire>>,
];

type RequiredKeys<T> = T extends object
  ? { [Key in keyof T]-?: object extends Pick<T, Key> ? never : Key }[keyof T]
  : never;
type NewlyRequired<Old, New> = Exclude<RequiredKeys<New>, RequiredKeys<Old>>;

/** Programs write these themselves, so none may gain a field that is required. */
export type Written = [
  None<NewlyRequired<Then.Agent, Now.Agent>>,
  None<NewlyRequired<Then.AgonOptions, Now.AgonOptions>>,
  None<NewlyRequired<Then.Attachment, Now.Attachment>>,
  None<NewlyRequired<Then.AuditStore, Now.AuditStore>>,
  None<NewlyRequired<Then.Battle, Now.Battle>>,
  None<NewlyRequired<Then.CacheStore, Now.CacheStore>>,
  None<NewlyRequired<Then.ChatAgentOptions, Now.ChatAgentOptions>>,
  None<NewlyRequired<Then.ContestSettings, Now.ContestSettings>>,
  None<NewlyRequired<Then.ContextBlock, Now.ContextBlock>>,
  None<NewlyRequired<Then.EvalOptions, Now.EvalOptions>>,
  None<NewlyRequired<Then.Evidence, Now.Evidence>>,
  None<NewlyRequired<Then.ExecutionStore, Now.ExecutionStore>>,
  None<NewlyRequired<Then.Feedback, Now.Feedback>>,
  None<NewlyRequired<Then.Judge, Now.Judge>>,
  None<NewlyRequired<Then.JudgeDefinition, Now.JudgeDefinition>>,
  None<NewlyRequired<Then.MemoryStore, Now.MemoryStore>>,
  None<NewlyRequired<Then.Message, Now.Message>>,
  None<NewlyRequired<Then.ModelCall, Now.ModelCall>>,
  None<NewlyRequired<Then.ModelReply, Now.ModelReply>>,
  None<NewlyRequired<Then.Price, Now.Price>>,
  None<NewlyRequired<Then.Provider, Now.Provider>>,
  None<NewlyRequired<Then.ReputationStore, Now.ReputationStore>>,
  None<NewlyRequired<Then.RunControl, Now.RunControl>>,
  None<NewlyRequired<Then.RunOptions, Now.RunOptions>>,
  None<NewlyRequired<Then.SessionStore, Now.SessionStore>>,
  None<NewlyRequired<Then.Stores, Now.Stores>>,
  None<NewlyRequired<Then.Submission, Now.Submission>>,
  None<NewlyRequired<Then.Task, Now.Task>>,
  None<NewlyRequired<Then.TaskRequest, Now.TaskRequest>>,
  None<NewlyRequired<Then.TaskResult, Now.TaskResult>>,
  None<NewlyRequired<Then.Tool, Now.Tool>>,
  None<NewlyRequired<Then.Usage, Now.Usage>>,
  None<NewlyRequired<Then.Verdict, Now.Verdict>>,
  None<NewlyRequired<Then.WorkflowControl, Now.WorkflowControl>>,
];
