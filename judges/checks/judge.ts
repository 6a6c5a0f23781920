import { clustersOf, outputOf, type Submission } from "../../src/plugin.js";
import { type NamedJudge, namesOf, scoresOf, spokesman, textOf } from "../panel.js";
import { compileRule, type TextCheck } from "./rules.js";
import { runTest, type SandboxLimits, type TestCheck } from "./test-code.js";

export type Check = TextCheck | TestCheck;

interface Options {
  readonly name: string;
  readonly checks: readonly Check[];
  readonly limits?: SandboxLimits;
}

/** An answer must pass every check. Among those that do, the vote decides, and all of them share the win. */
export async function createChecksJudge({ name, checks, limits }: Options): Promise<NamedJudge> {
  const rules = await Promise.all(checks.flatMap((check) => ("test" in check ? [] : [compileRule(check)])));
  const tests = checks.filter((check) => "test" in check);
  return {
    name,
    isCheck: true,
    async evaluate(task, submissions, context) {
      async function problemWith(answer: string): Promise<string | undefined> {
        let problem: string | undefined;
        for (const rule of rules) problem ??= rule(answer);
        for (const test of tests) problem ??= await runTest(test, answer, { task, signal: context.signal, limits });
        return problem;
      }
      // A check may turn on case or punctuation, so answers that the vote would merge are checked apart.
      const answers = submissions.filter(({ result }) => outputOf(result) !== undefined);
      const problems = new Map<string, string | undefined>();
      for (const text of new Set(answers.map(textOf))) problems.set(text, await problemWith(text));

      const problemOf = (submission: Submission): string | undefined => problems.get(textOf(submission));
      const passed = answers.filter((submission) => !problemOf(submission));
      const [leading] = clustersOf(task, passed, context.weights);
      const failures = answers
        .filter(problemOf)
        .map((each) => `${each.agent}: ${problemOf(each)?.replace(/\.?$/, ".")}`);
      return {
        winner: leading ? spokesman(leading, context.weights).agent : null,
        scores: scoresOf(submissions, (submission) => Number(passed.includes(submission))),
        reasoning: [leading ? `Passed: ${namesOf(passed).join(", ")}.` : "No answer passed.", ...failures].join(" "),
      };
    },
  };
}
