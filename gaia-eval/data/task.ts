import { z } from "zod";
import type { ScoredTask } from "../../src/core/scorer.js";
import type { AnswerKind, Conversation } from "../../src/core/task.js";

/** Stands for a hidden answer. GAIA's rule reduces it to nothing, which a blank answer would match. */
export const HIDDEN = "?";

export const checkSchema = z.object({
  scorer: z.string(),
  /** Any one of these is right. For `regex` they are patterns, and for `tests` the code of the tests. */
  accepted: z.array(z.string()),
  /** The answer must fail it. */
  negated: z.boolean().optional(),
  /** For `regex`: a pattern is taken as it stands, with these flags. */
  flags: z.string().optional(),
  /** The assertion that it was made from, to show in place of the known answer. */
  assertion: z.object({ type: z.string(), text: z.string() }).optional(),
  /** For `model`. */
  rubric: z.string().optional(),
  /** For `tests`. Unless `runAnswer` is false the answer is code, and `stub` is the start of a function that the answer completes. */
  language: z.enum(["python", "javascript"]).optional(),
  runAnswer: z.boolean().optional(),
  stub: z.object({ code: z.string(), name: z.string() }).optional(),
});

/** One thing that a right answer must meet. */
export type Check = z.infer<typeof checkSchema>;

export interface EvalTask {
  readonly id: string;
  /** As agents get it, with its context and its lettered choices. */
  readonly question: string;
  /** For a task with a system prompt or earlier turns. It ends with the question. */
  readonly conversation?: Pick<Conversation, "system" | "messages">;
  readonly choices?: readonly string[];
  /** What the set's shape or the scorer says of the answers. It is never drawn from this task's known answer alone. */
  readonly kind?: AnswerKind;
  readonly level: number | null;
  readonly domain: string;
  /** A right answer meets them all. Empty if the known answer is hidden. They never leave the harness. */
  readonly checks: readonly Check[];
  /** Kept only for a scorer that is a plugin. */
  readonly row?: ScoredTask["row"];
  readonly fileName: string | null;
  /** Where the attachment should be. */
  readonly filePath: string | null;
  /** `file:line`, for messages. */
  readonly source: string;
}

/** The known answer as reports show it. Null if it is hidden. */
export function knownAnswerOf({ checks }: Pick<EvalTask, "checks">): string | null {
  const shown = checks.map(({ assertion, accepted, rubric }) => assertion?.text ?? accepted[0] ?? rubric ?? "(none)");
  return shown.length === 0 ? null : [...new Set(shown)].join("\n");
}

export const scorerNameOf = ({ assertion, scorer }: Check): string => assertion?.type ?? scorer;
