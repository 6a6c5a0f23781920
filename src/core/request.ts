import type { Json } from "./json.js";
import type { Confirmation } from "./session.js";
import type { ContestSettings } from "./settings.js";
import type { Attachment, Conversation } from "./task.js";

export interface TaskRequest extends ContestSettings {
  readonly input: string;
  /** Letter case is ignored. */
  readonly domain?: string;
  /** A short final answer is wanted, so answers can be compared by vote. */
  readonly short?: boolean;
  readonly capabilities?: readonly string[];
  /** Paths, or paths with the name to show. */
  readonly attachments?: readonly (string | Attachment)[];
  readonly metadata?: { readonly [key: string]: Json };
  /** For a turn of a chat: the whole conversation, ending with that turn. */
  readonly conversation?: Conversation;
  /** What agents remember is kept apart by team, and their scratchpads and artifacts by session. */
  readonly team?: string;
  readonly session?: string;
  /** Only these agents may be asked. */
  readonly agents?: readonly string[];
  readonly judge?: string;
  /** With the id of a finished task, `run` returns its record. With that of an interrupted one, it goes on from there. */
  readonly id?: string;
}

export interface RunControl {
  /** Cancels the task, which is then logged as cancelled. */
  readonly signal?: AbortSignal;
  /** Stops the task and leaves it unfinished: `run` rejects, and goes on from there when it is given the same id. */
  readonly suspend?: AbortSignal;
  /** Resolves only after the task's audit and shadow agents, with their work in the record. */
  readonly waitForBackground?: boolean;
  /** Answers for tools that need confirmation. Without it they are declined. */
  readonly confirm?: (request: Confirmation) => Promise<boolean> | boolean;
}
