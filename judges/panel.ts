// What the bundled judges have in common.
import { type Cluster, type Judge, type JudgeContext, outputOf, type Submission, type Verdict } from "../src/plugin.js";

export type NamedJudge = Judge & { readonly name: string };

export const textOf = ({ result }: Submission): string => outputOf(result) ?? "";
export const namesOf = (submissions: readonly Submission[]): string[] => submissions.map(({ agent }) => agent);
export const label = ({ submissions }: Cluster): string => namesOf(submissions).join(", ");

/** Of agents that agree, a complete answer goes before a partial one, and then the heavier agent's wording is used. */
export function spokesman({ submissions }: Cluster, weights: JudgeContext["weights"]): Submission {
  const outranks = (a: Submission, b: Submission): boolean =>
    a.result.outcome === b.result.outcome
      ? (weights.get(a.agent) ?? 1) > (weights.get(b.agent) ?? 1)
      : a.result.outcome === "success";
  return submissions.reduce((best, next) => (outranks(next, best) ? next : best));
}

export function scoresOf(submissions: readonly Submission[], score: (each: Submission) => number): Verdict["scores"] {
  return Object.fromEntries(submissions.map((submission) => [submission.agent, score(submission)]));
}

/** What a judge that consults these must declare. */
export function declaredBy(members: readonly Judge[]): Pick<Judge, "models" | "unregisteredModels"> {
  return {
    models: [...new Set(members.flatMap(({ models = [] }) => models))],
    unregisteredModels: members.flatMap(({ unregisteredModels = [] }) => unregisteredModels),
  };
}
