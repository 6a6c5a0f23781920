import type { Judge } from "../src/plugin.js";
import type { Check } from "./checks/judge.js";
import type { LlmSettings } from "./llm/judge.js";
import type { MetricsSettings } from "./metrics.js";

export type JudgeChoice = string | Judge | JudgeDefinition;

interface VoteFirst {
  /** Ask the judge only when the vote is close or the answers are long. Default: true for `llm`. */
  readonly voteFirst?: boolean;
  /** A vote is close when its lead is less than this share of all the weight. Default 0.4. */
  readonly margin?: number;
}

export type JudgeDefinition = { readonly name?: string } & (
  | ({ readonly type: "llm" } & LlmSettings & VoteFirst)
  | ({ readonly type: "consensus"; readonly judges: readonly JudgeChoice[] } & VoteFirst)
  | ({ readonly type: "metrics"; readonly quality?: JudgeChoice } & MetricsSettings)
  | { readonly type: "checks"; readonly checks: readonly Check[] }
);
