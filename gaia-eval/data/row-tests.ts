// The tests that a row gives for its code, as HumanEval and MBPP publish them.
import { asText, structureIn } from "./cells.js";
import type { Fields } from "./fields.js";
import type { Check } from "./task.js";

const LANGUAGES = new Map<string, Check["language"]>([
  ...["python", "python3", "py"].map((name) => [name, "python"] as const),
  ...["javascript", "js", "node"].map((name) => [name, "javascript"] as const),
]);

export function testsIn(fields: Fields, column: string, question: string): Check {
  const linesOf = (name: string): string[] =>
    fields.isFilled(name) ? [structureIn(fields.value(name))].flat().map(asText) : [];
  const own = linesOf(column).join("\n");
  if (own.trim() === "") fields.fail(`"${column}" is empty. Fill it in, or remove the row.`);
  const named = fields.optional("language")?.toLowerCase();
  const looksLikeJavaScript = /\bthrow new\b|===|!==|\bconsole\.assert\b/.test(own) && !/^\s*(assert |def )/m.test(own);
  const language = named ? LANGUAGES.get(named) : looksLikeJavaScript ? "javascript" : "python";
  if (!language) fields.fail(`the sandbox cannot run tests in "${named}". Choose from: python, javascript.`);
  const name = fields.optional("entry_point");
  // Tests that are defined and never called would pass any answer.
  const needsCall = /^def check\(/m.test(own) && !/^(?!def )[^#\n]*\bcheck\(/m.test(own);
  if (needsCall && !name)
    fields.fail(`its tests define check() and never call it. Call it, or add an "entry_point" column.`);
  const code = [
    ...linesOf("test_imports"),
    ...linesOf("test_setup_code"),
    own,
    ...(needsCall ? [`check(${name})`] : []),
  ];
  const isStub =
    name &&
    language === "python" &&
    /^(from|import|def|class|@)/.test(question.trimStart()) &&
    question.includes(`def ${name}(`);
  return {
    scorer: "tests",
    accepted: [code.join("\n")],
    language,
    stub: isStub ? { code: question, name } : undefined,
  };
}
