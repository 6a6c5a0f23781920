import type { AssistantMessage, Image } from "./model.js";

/** One move of an agent or a judge. Later releases may add types. */
export type Step =
  | { readonly type: "model"; readonly model: string; readonly message: AssistantMessage }
  | {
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
  /** Something that the runtime told the model, such as that it has reached a limit. */
  | { readonly type: "notice"; readonly text: string };

export type LoggedStep = Step & {
  /** The agent, or `judge:NAME`. */
  readonly caller: string;
  readonly createdAt: string;
};
