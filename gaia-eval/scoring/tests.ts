// The scorer that runs a row's tests on an answer, in the sandbox.
import { basename } from "node:path";
import { codeIn } from "../../judges/checks/rules.js";
import { runTest, type SandboxLimits } from "../../judges/checks/test-code.js";
import type { Score } from "../../src/core/scorer.js";
import type { Check, EvalTask } from "../data/task.js";

/** `console.assert` only logs, so a failed one would pass. */
const JAVASCRIPT_ASSERT = `console.assert = globalThis.assert = (holds, message) => { if (!holds) throw new Error(message ?? "an assertion failed"); };`;

export async function scoreByTests(
  answer: string,
  { accepted, language = "python", runAnswer, stub }: Check,
  { fileName, filePath }: EvalTask,
  context: { signal: AbortSignal; limits: SandboxLimits },
): Promise<Score> {
  const code = accepted.join("\n");
  const test = language === "python" ? [code, ...callsOfTests(code)].join("\n") : `${JAVASCRIPT_ASSERT}\n${code}`;
  const attachments = fileName && filePath ? [{ name: basename(fileName), path: filePath }] : [];
  const reason = await runTest({ test, language, runAnswer }, stub ? completed(stub, answer) : answer, {
    ...context,
    task: { attachments },
  });
  return { score: reason === undefined, reason };
}

/** Tests in the style of pytest and unittest are only definitions, which any answer would pass. */
function callsOfTests(code: string): string[] {
  const functions = [...code.matchAll(/^def (test\w*)\(/gm)].flatMap(([, name = ""]) =>
    new RegExp(`^(?!def )[^#\\n]*\\b${name}\\(`, "m").test(code) ? [] : [`${name}()`],
  );
  const classes = [...code.matchAll(/^class (\w+)(\([\w.]*TestCase\))?/gm)].flatMap(([, name = "", isUnittest]) => {
    if (isUnittest) return [`__import__("unittest").defaultTestLoader.loadTestsFromTestCase(${name}).debug()`];
    return name.startsWith("Test")
      ? [`[getattr(${name}(), each)() for each in dir(${name}) if each.startswith("test")]`]
      : [];
  });
  return [...functions, ...classes];
}

/** The answer may be the whole function, or only the body that the question lacks. */
function completed({ code, name }: NonNullable<Check["stub"]>, answer: string): string {
  const given = codeIn(answer, ["python", "python3", "py"]).join("\n");
  if (given.includes(`def ${name}(`)) return `${code.trimEnd()}\n    pass\n${given}`;
  const [first = "", ...rest] = given.replace(/^\s*\n/, "").split("\n");
  // Trimming takes the indent off the first line alone, and a model may leave it off all of them.
  const isFlush = rest.some((line) => /^\S/.test(line));
  const body = /^\s/.test(first)
    ? [first, ...rest]
    : [`    ${first}`, ...rest.map((line) => (isFlush ? `    ${line}` : line))];
  return `${code.trimEnd()}\n${body.join("\n")}`;
}
