import type { Json } from "./json.js";
import type { AssistantMessage, Image } from "./model.js";

export interface ToolStep {
  readonly type: "tool";
  readonly callId: string;
  readonly name: string;
  /** JSON text, as the model wrote it. */
  readonly arguments: string;
  /** All of it, though the model may have been shown only its first page. */
  readonly output: string;
  readonly isError: boolean;
  readonly durationMs: number;
  readonly images?: readonly Image[];
}

/** One move of an agent or a judge. Later releases may add types. */
export type Step = (
  | { readonly type: "model"; readonly model: string; readonly message: AssistantMessage }
  | ToolStep
  /** Something that the runtime told the model, such as that it has reached the `limit` named. */
  | { readonly type: "notice"; readonly text: string; readonly limit?: string }
  /** Something that the runtime did, such as making a plan. The model does not see it. */
  | { readonly type: "note"; readonly text: string; readonly data?: { readonly [key: string]: Json } }
) & {
  /** The side conversation that it belongs to, such as one step of a plan. */
  readonly thread?: string;
};

export type LoggedStep = Step & {
  /** The agent, or `judge:NAME`. */
  readonly caller: string;
  readonly createdAt: string;
};
