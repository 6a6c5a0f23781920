import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createChatAgent, ProviderError, scriptedProvider } from "agon-arena";
import fc from "fast-check";
import { expect, test } from "vitest";
import { open, says } from "../support/arena.js";
import { folder, jsonl, ROOT, readLines } from "../support/files.js";
import { echoed, evaluate, readJson } from "./support.js";

const sample = (name: string) => ({ [name]: readFileSync(join(ROOT, "tests/gaia-eval/cases", name)) });
const row = (said: string, answer: unknown, more = {}) => ({ question: `<<${said}>>`, answer, ...more });

test("answers that only look alike are wrong, and those that only look different are right", async () => {
  expect((await evaluate(sample("false-correct.csv"))).report).toMatchObject({ tasks: 10, correct: 0, scorer: "auto" });
  expect((await evaluate(sample("false-wrong.csv"))).report).toMatchObject({ tasks: 5, correct: 5 });
});

const BY_SCORER = [
  ["gaia", "x+1", "x-1", "y"],
  ["Exact", "Paris", "Paris", "paris"],
  ["text", "Paris", "paris.", "Lyon"],
  ["number", "1000", "1,000", "1.000"],
  ["math", "\\frac{1}{2}", "0.5", "-1/2"],
  ["choice", "B", "(b)", "A"],
  ["json", [1, 2], "[1,2]", "1"],
  ["contains", "Paris", "It is paris.", "Parisian"],
  ["contains", "4", "It is 4.", "14, -4 or 4.5"],
  ["contains", "東京", "首都は東京です", "京都"],
  ["regex", "^\\d{3}$", "123", "1234"],
  ["regex", "(?i)^paris", "PARIS!", "in Paris"],
] as const;

test("each row is scored by the scorer that it names, and so is its replay", async () => {
  const rows = BY_SCORER.flatMap(([scorer, known, ...said]) => said.map((each) => row(each, known, { scorer })));
  const { agon, correct, report, out } = await evaluate([...rows, row("A", "a"), row("a", "a")], { scorer: "exact" });
  expect(correct).toEqual([...BY_SCORER.flatMap(() => [true, false]), false, true]);
  expect([report.scorer, report.scorers[0]]).toEqual(["exact", { name: "contains", tasks: 6 }]);
  const again = join(folder(), "again");
  expect((await agon.eval({ dir: out, replay: true, out: again })).scorers).toEqual(report.scorers);
  expect(readLines(again, "tasks.jsonl").map((line) => line.correct)).toEqual(correct);
});

test("a replay takes another scorer, or an edited answer, and GAIA's sets keep their rule", async () => {
  const { agon, out } = await evaluate([row("x-1", "x+1")]);
  const replay = (options = {}) => agon.eval({ dir: out, replay: true, out: false, ...options });
  expect([await replay(), await replay({ scorer: "gaia" })]).toMatchObject([
    { correct: 0 },
    { correct: 1, scorer: "gaia" },
  ]);
  writeFileSync(
    join(out, "metadata.jsonl"),
    jsonl([{ ...readLines(out, "metadata.jsonl")[0], "Final answer": "x - 1" }]),
  );
  expect(await replay()).toMatchObject({ correct: 1, scorer: "auto" });
  const gaia = await evaluate([{ Question: "<<x-1>>", "Final answer": "x+1" }]);
  expect(readJson(gaia.out, "report.json")).toMatchObject({ correct: 1, scorer: "gaia" });
});

test("promptfoo's assertions must all hold", async () => {
  const cases = [
    ["contains: Paris", "In Paris", "in paris"],
    ["icontains:paris", "In PARIS", "Lyon"],
    ["not-contains: Lyon", "Paris", "Lyon"],
    ["contains-all: a.b, c", "c a.b", "axb c"],
    ["contains-any: a, b", "b", "c"],
    ["starts-with: Yes", "Yes!", "Oh, Yes"],
    ["equals: 1.0", "1.0", "1"],
    ["regex: ^\\d+$", "12", "x12"],
    ["is-json", "[1]", "[1"],
    ["fn:output.toLowerCase().includes('ahoy')", "Ahoy!", "Hello"],
    ["ratio: 2", "ratio: 2", "2"],
  ];
  const rows = cases.flatMap(([__expected1, ...said]) =>
    said.map((each) => ({ question: `<<${each}>>`, __expected1 })),
  );
  const both = ["a b", "a"].map((each) => ({
    question: `<<${each}>>`,
    __expected1: "contains: a",
    __expected2: "contains: b",
  }));
  expect((await evaluate([...rows, ...both])).correct).toEqual([...cases, both].flatMap(() => [true, false]));
});

test("every scorer takes a known answer for itself, and none throws", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."a1 -.,/(é$^東"), maxLength: 8 }).map((each) => `x${each}y`);
  const pairs = fc.sample(fc.tuple(text, text), { seed: 16, numRuns: 25 });
  const scorers = ["gaia", "auto", "exact", "text", "number", "math", "choice", "json", "contains"];
  const rows = scorers.flatMap((scorer) => pairs.flatMap(([a, b]) => [row(a, a, { scorer }), row(b, a, { scorer })]));
  const { correct, report } = await evaluate(rows);
  expect([correct.filter((right, i) => i % 2 === 0 && !right), report.scorerFailures]).toEqual([[], 0]);
});

test("a row's tests run in the sandbox, and agents never see them", async () => {
  const js = { language: "javascript", tests: "console.assert(double(21) === 42)" };
  const stub = { prompt: 'def double(n):\n    """<<return n + 2>>"""\n', entry_point: "double" };
  const { correct, seen, report, lines } = await evaluate(
    [
      { prompt: "<<```js\nconst double = (n) => 2 * n;\n```>>", ...js },
      { prompt: "<<const double = (n) => n;>>", ...js },
      { ...stub, test: "def check(f):\n    assert f(2) == 4\ndef test_more():\n    assert double(21) == 42" },
    ],
    { concurrency: 3 },
  );
  expect([correct, report.scorer]).toEqual([[true, false, false], "tests"]);
  expect(lines[2].submissions[0].scored_because).toMatch(/the test failed: AssertionError/);
  expect(JSON.stringify(seen)).not.toContain("assert");
});

const grade = (score: number) => JSON.stringify({ reasoning: "It says SECRET.", score });

test("a model grades by a reference or a rubric, in the ledger, and what it fails on is unscored until a resumption", async () => {
  let isDown = true;
  const grader = scriptedProvider(
    [
      { match: "<<one", reply: grade(1) },
      { match: "<<two", reply: ["I cannot say.", grade(0.5)] },
      { match: "<<three", reply: () => (isDown ? new ProviderError("setup", "no such model") : grade(0)) },
    ],
    { name: "lab", price: { input: 1000, output: 1000 } },
  );
  const rows = [row("one", "SECRET"), row("two", "", { rubric: "SECRET rubric" }), row("three", "SECRET")];
  const options = { scorer: "model", grader: "lab/g" };
  const { agon, dir, out, report, correct, seen, warnings } = await evaluate(rows, options, { providers: [grader] });
  expect([correct, warnings]).toEqual([[true, false, null], [expect.stringMatching(/task-3: .*no such model/)]]);
  expect(report).toMatchObject({
    accuracy: 0.5,
    meanScore: 0.75,
    unscored: 1,
    scorerFailures: 1,
    labels: 2,
    grader: "lab/g",
  });
  const [line] = await agon.openRun({ id: report.runId }).ledger();
  expect(line).toMatchObject({ caller: "scorer:model", calls: 4, failed: 1, costUsd: report.totalCostUsd });
  expect(line.costUsd).toBeGreaterThan(0);
  expect(
    JSON.stringify([seen, await agon.task(`${report.runId}-1`), await agon.work(`${report.runId}-1`)]),
  ).not.toContain("SECRET");

  isDown = false;
  expect(await agon.eval({ dir, out, resume: true })).toMatchObject({ correct: 1, wrong: 2, scorerFailures: 0 });
  expect(await agon.eval({ dir: out, replay: true, out: false })).toMatchObject({
    correct: 1,
    meanScore: 0.5,
    scorer: "model",
  });
  expect([grader.calls.length, seen.length]).toEqual([5, 3]);
});

test("the grader is an agent's model unless one is named, and the run's budget stops it", async () => {
  const lab = scriptedProvider(
    [
      { match: "Grade", reply: grade(1) },
      { match: "<<", reply: "FINAL ANSWER: a" },
    ],
    { name: "lab" },
  );
  const setup = { providers: [lab], agents: [createChatAgent({ model: "lab/m" })] };
  expect((await evaluate([row("a", "a")], { scorer: "model" }, setup)).report).toMatchObject({
    grader: "lab/m",
    correct: 1,
  });
  const dear = scriptedProvider([], { name: "lab", price: { input: 1000, output: 1000 } });
  const run = evaluate(
    [row("a", "a")],
    { scorer: "model", grader: "lab/g", runBudgetUsd: 0.001 },
    { providers: [dear] },
  );
  await expect(run).rejects.toMatchObject({ code: "budget_spent" });
  expect(dear.calls).toEqual([]);
});

test("a plugin gets the row and may give partial credit, once for each distinct answer", async () => {
  const cwd = folder({
    "agon.yaml": "strategy: all\n",
    "scorers/near.mjs": `let calls = 0;
      export default { score: (answer, { row }) => answer === "odd" ? 7 : { score: 1 - Math.abs(answer - row.wanted) / 4, reason: "call " + ++calls } };`,
  });
  const rows = ["5", "4", "odd"].map((said) => ({ question: `<<${said}>>`, wanted: 5 }));
  const setup = { config: join(cwd, "agon.yaml"), agents: [says("a", echoed), says("b", echoed)] };
  const { report, lines } = await evaluate(rows, { scorer: "near" }, setup);
  expect(report).toMatchObject({ scorer: "near", correct: 1, wrong: 1, unscored: 1, meanScore: 0.875 });
  expect(lines[1].submissions).toMatchObject([0, 1].map(() => ({ score: 0.75, scored_because: "call 2" })));
  expect(lines[2].submissions[0].scored_because).toMatch(/it gave 7. Return true, false/);
});

test("label tasks get figures by class and a confusion matrix, which share.html leaves out", async () => {
  const pairs = ["spam spam", "Spam spam", "ham spam", "ham ham", "spam ham", "maybe ham", "ham eggs"];
  const { report, out } = await evaluate(
    pairs.map((pair) => ({ text: `<<${pair.split(" ")[0]}>>`, label: pair.split(" ")[1] })),
  );
  expect(report.classification).toEqual({
    classes: [
      { label: "eggs", tasks: 1, predicted: 0, correct: 0, precision: null, recall: 0, f1: 0 },
      { label: "ham", tasks: 3, predicted: 3, correct: 1, precision: 1 / 3, recall: 1 / 3, f1: 1 / 3 },
      { label: "spam", tasks: 3, predicted: 3, correct: 2, precision: 2 / 3, recall: 2 / 3, f1: 2 / 3 },
    ],
    macroF1: 1 / 3,
    confusion: [
      [0, 1, 0, 0],
      [0, 1, 1, 1],
      [0, 1, 2, 0],
    ],
  });
  expect(readFileSync(join(out, "report.html"), "utf8")).toContain("Confusion matrix");
  expect(readFileSync(join(out, "share.html"), "utf8")).not.toContain("eggs");
  expect((await evaluate([row("1", "Paris"), row("2", "Rome")])).report.classification).toBeNull();
});

test("recorded scores stand in for answers, and the tasks then need no known answer", async () => {
  const run = (...scores: unknown[]) => jsonl(scores.map((score, i) => ({ task_id: `t${i}`, score, cost_usd: 1 })));
  const tasks = jsonl([0, 1, 2].map((i) => ({ task_id: `t${i}`, Question: `Task ${i}` })));
  const agon = await open({ agents: [] });
  const replay = (runs: object, out: string | false = false) =>
    agon.eval({ dir: folder({ "metadata.jsonl": tasks, ...runs }), replay: true, strategy: "all", out });
  const out = join(folder(), "out");
  const report = await replay({ "runs/a.jsonl": run(1, 1, 0), "runs/b.jsonl": run(0, 0.5, 1) }, out);
  const figures = { scorer: "recorded", agents: [{ accuracy: 2 / 3 }, { accuracy: 1 / 3 }], baselines: { oracle: 1 } };
  expect(report).toMatchObject({ ...figures, labels: 3, costUsd: 6 });
  expect(await agon.eval({ dir: out, replay: true, out: false })).toMatchObject(figures);
  await expect(replay({ "runs/a.jsonl": run(85) })).rejects.toThrow(/:1: "score" must be a number from 0 to 1/);
  const answers = { "runs/a.jsonl": jsonl([{ task_id: "t0", model_answer: "x" }]) };
  await expect(replay(answers)).rejects.toThrow(/no known answers, and its recordings have no "score"/);
});
