import { randomBytes } from "node:crypto";
import { openSandbox, type SandboxResult, type Task } from "../../src/plugin.js";
import { codeIn } from "./rules.js";

const LANGUAGES = {
  python: {
    tags: ["python", "python3", "py"],
    give: (answer: string) => `answer = ${JSON.stringify(answer)}`,
    print: "print",
  },
  javascript: {
    tags: ["javascript", "js"],
    give: (answer: string) => `void (globalThis.answer = ${JSON.stringify(answer)})`,
    print: ";console.log",
  },
};

export interface TestCheck {
  /** Code that throws if the answer is wrong. It has the answer's text as `answer`. */
  readonly test: string;
  /** Default `python`. */
  readonly language?: keyof typeof LANGUAGES;
  /** Whether the answer is code, to be run before the test. Default true. */
  readonly runAnswer?: boolean;
}

export type SandboxLimits = NonNullable<Parameters<typeof openSandbox>[1]>["limits"];

/** Says why an answer fails, or nothing if it passes. A sandbox that cannot start is no fault of the answer, and throws. */
export async function runTest(
  { test, language = "python", runAnswer = true }: TestCheck,
  answer: string,
  { task, signal, limits }: { task: Pick<Task, "attachments">; signal: AbortSignal; limits: SandboxLimits },
): Promise<string | undefined> {
  const { tags, give, print } = LANGUAGES[language];
  const sandbox = await openSandbox(language, { files: task.attachments, limits, signal });
  try {
    const given = await sandbox.run(give(answer));
    if (given.outcome !== "ok") return `it does not fit in the sandbox: ${lastLine(given)}`;
    const defined = runAnswer ? await sandbox.run(codeIn(answer, tags).join("\n")) : undefined;
    if (defined && defined.outcome !== "ok") return `its code failed: ${lastLine(defined)}`;
    // Code can end the run with a clean exit before the test has checked anything.
    const token = randomBytes(16).toString("hex");
    const tested = await sandbox.run(`${test}\n${print}("${token}")`);
    if (tested.outcome !== "ok") return `the test failed: ${lastLine(tested)}`;
    return tested.output.includes(token) ? undefined : "it ended the test early";
  } finally {
    await sandbox.close();
  }
}

/** Python puts the error after its traceback, and JavaScript before its stack. */
function lastLine({ error = "" }: SandboxResult): string {
  return (error.split("\n").findLast((line) => /^\S/.test(line)) ?? error).slice(0, 200);
}
