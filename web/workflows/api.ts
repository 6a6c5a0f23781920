// The keys of a definition and the ids of nodes are the user's own, so these replies are read as they are spelt.
import { send } from "../api/client.js";

export interface Draft {
  readonly source: string;
  readonly definition: unknown;
  readonly problem: { readonly message: string; readonly line: number | null; readonly node: string | null } | null;
}

export interface WorkflowFile extends Draft {
  readonly name: string;
  /** Null for one that has not been saved. */
  readonly version: string | null;
  readonly bundled: boolean;
}

export interface NodeState {
  readonly outcome: string;
  readonly output: string | null;
  readonly reason?: string;
  readonly task_ids?: readonly string[];
}

export interface Run {
  readonly id: string;
  readonly workflow: string;
  readonly status: "running" | "paused" | "completed" | "failed" | "cancelled";
  readonly input: string;
  readonly output: string | null;
  readonly error: string | null;
  readonly nodes: { readonly [id: string]: NodeState | undefined };
}

export async function call<Reply>(address: string, body?: object, signal?: AbortSignal): Promise<Reply> {
  return (await send(address, { signal, ...(body && { method: "POST", body: JSON.stringify(body) }) })).json();
}

export const TONES: Readonly<Record<string, "good" | "bad" | "warn" | "accent" | undefined>> = {
  running: "accent",
  success: "good",
  completed: "good",
  partial: "warn",
  paused: "warn",
  failure: "bad",
  failed: "bad",
};
