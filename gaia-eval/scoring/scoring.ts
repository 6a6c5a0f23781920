// Scores the answers of one run. Each distinct answer to a task is scored once.

import { createHash } from "node:crypto";
import type { Comparison } from "../../src/answers/compare.js";
import { messageOf } from "../../src/core/errors.js";
import type { Score, ScorerContext } from "../../src/core/scorer.js";
import { AgonError, ProviderError } from "../../src/plugin.js";
import type { Check, EvalTask } from "../data/task.js";
import type { EvalHost } from "../host.js";
import type { CheckedOptions } from "../run/options.js";
import type { Grade } from "./grade.js";
import { scoreByModel } from "./model.js";
import { meets, RULES } from "./rules.js";
import { slowScorerOf } from "./scorers.js";
import { scoreByTests } from "./tests.js";

export const SCORER_CALLER = "scorer:";

const [RIGHT, WRONG]: [Grade, Grade] = [{ score: 1 }, { score: 0 }];

/** What a scorer may spend through. */
export interface Spender extends Pick<EvalHost, "withModels"> {
  readonly signal: AbortSignal;
}

interface ScoredRun {
  readonly runId: string;
  readonly options: CheckedOptions;
  readonly grader: string | undefined;
  /** It starts over when it is resumed, so it keeps no scores. */
  readonly free: boolean;
}

export class Scoring {
  constructor(
    private readonly host: EvalHost["scoring"],
    private readonly run: ScoredRun,
  ) {}

  /** What the user has said of a task's answers, in a flag or in the config. */
  settingsOf({ domain }: EvalTask): Pick<Comparison, "kind" | "fields"> {
    const [{ options }, configured] = [this.run, this.host.settingsIn(domain)];
    return {
      kind: options.answerKind ?? configured.answerKind,
      fields: options.answerFields ?? configured.answerFields,
    };
  }

  /** How a task's answers are compared with its known one. */
  comparisonOf(task: EvalTask): Comparison {
    const { kind, fields } = this.settingsOf(task);
    const own = task.kind === "free" || fields ? undefined : task.kind;
    return {
      kind: kind === undefined || kind === "auto" ? own : kind,
      fields,
      question: task.question,
      choices: task.choices,
    };
  }

  /** The kind to put on a task's request, where the user has given none. */
  kindFor(task: EvalTask): EvalTask["kind"] {
    if (task.kind === undefined) return undefined;
    const { kind, fields } = this.settingsOf(task);
    return kind === undefined && fields === undefined ? task.kind : undefined;
  }

  /**
   * The grade of each answer. Without a spender it only looks up those that were kept, and gives undefined if one is
   * missing. It rejects only when the run has to stop.
   */
  async grade(
    task: EvalTask,
    answers: ReadonlySet<string>,
    spender?: Spender,
  ): Promise<Map<string, Grade> | undefined> {
    const grades = new Map<string, Grade>();
    const [how, isSlow] = [this.comparisonOf(task), slowScorerOf(task) !== undefined];
    for (const answer of answers) {
      const quick = byRules(task, answer, how);
      const grade = isSlow && quick.score === 1 ? await this.#slowly(task, answer, spender) : quick;
      if (!grade) return undefined;
      grades.set(answer, grade);
    }
    return grades;
  }

  async #slowly(task: EvalTask, answer: string, spender: Spender | undefined): Promise<Grade | undefined> {
    let lowest: Grade | undefined;
    for (const check of task.checks.filter(({ scorer }) => !RULES.has(scorer))) {
      const grade = await this.#once(task, check, answer, spender);
      if (!grade || grade.score === null) return grade;
      const score = check.negated ? 1 - grade.score : grade.score;
      if (score < (lowest?.score ?? 2)) lowest = { ...grade, score };
    }
    return lowest;
  }

  /** The database keeps the score for a resumption. It never gets the reason, which could quote the known answer. */
  async #once(task: EvalTask, check: Check, answer: string, spender: Spender | undefined): Promise<Grade | undefined> {
    const { runId, grader, free } = this.run;
    const version = this.host.scorers.find(({ name }) => name === check.scorer)?.version;
    const parts = [runId, task.id, check, task.row, version, grader, answer];
    const key = `score:${createHash("sha256").update(JSON.stringify(parts)).digest("base64url")}`;
    const kept = free ? undefined : await this.host.cache.get(key);
    if (kept !== undefined) return { score: Number(kept) };
    if (!spender) return undefined;
    const ended = new AbortController();
    const work = (models: ScorerContext["models"]): Promise<Score> =>
      this.#score(task, check, answer, { models, signal: ended.signal });
    try {
      const grade = gradeOf(await spender.withModels(SCORER_CALLER + check.scorer, work, spender));
      if (!free) await this.host.cache.set(key, String(grade.score));
      return grade;
    } catch (error) {
      spender.signal.throwIfAborted();
      const isAccount = error instanceof ProviderError && (error.fault === "auth" || error.fault === "quota");
      if (isAccount || (error instanceof AgonError && error.code === "budget_spent")) throw error;
      return failed(check, error);
    } finally {
      ended.abort();
    }
  }

  async #score(task: EvalTask, check: Check, answer: string, context: ScorerContext): Promise<Score> {
    const { signal, models } = context;
    if (check.scorer === "tests") return scoreByTests(answer, check, task, { signal, limits: this.host.sandbox });
    if (check.scorer === "model") return scoreByModel(answer, check, task, { model: this.run.grader ?? "", models });
    const plugin = this.host.scorers.find(({ name }) => name === check.scorer);
    if (!plugin) throw new Error("it is not registered");
    const { id, question, row = {} } = task;
    return plugin.score(answer, structuredClone({ id, question, knownAnswers: check.accepted, row }), context);
  }
}

function byRules({ checks }: EvalTask, answer: string, how: Comparison): Grade {
  for (const check of checks) {
    const rule = RULES.get(check.scorer);
    try {
      if (rule && meets(rule, check, answer, how) === (check.negated === true)) return WRONG;
    } catch (error) {
      return failed(check, error);
    }
  }
  return RIGHT;
}

const failed = ({ scorer }: Check, error: unknown): Grade => ({
  score: null,
  reason: `The scorer "${scorer}" failed: ${messageOf(error)}`,
});

function gradeOf(given: unknown): Grade {
  const { score, reason } = (typeof given === "object" && given !== null ? given : { score: given }) as Record<
    string,
    unknown
  >;
  if (typeof score === "boolean" || (typeof score === "number" && score >= 0 && score <= 1))
    return { score: Number(score), reason: typeof reason === "string" ? reason : undefined };
  throw new Error(`it gave ${String(score)}. Return true, false, a number from 0 to 1, or { score, reason }.`);
}
