import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { createChatAgent, scriptedProvider } from "agon-arena";
import fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { folder, jsonl, ROOT } from "../support/files.js";
import { evaluate } from "./support.js";

const sample = (name: string) => ({ [name]: readFileSync(join(ROOT, "tests/gaia-eval/cases", name)) });
const FRUIT = ["Stone", "Plum", "Nail", "Rope"];
const LETTERED = "\n\nA) Stone\nB) Plum\nC) Nail\nD) Rope";

test.each([
  ["GSM8K's ####", { answer: "She has 3*4 = 12 plums.\n#### 1,200" }, "1200", "12"],
  ["MATH's boxed solution", { solution: "So it is $\\boxed{\\frac{1}{\\sqrt{4}}}$." }, "0.5", "4"],
  ["an answer beside its solution", { solution: "Halve it.", answer: "\\frac12" }, "1/2", "Halve it."],
  ["aliases", { answer: "New York", aliases: ["NYC"] }, "NYC", "York"],
  ["a list of answers", { answer: ["New York", "NYC"] }, "NYC", "York"],
  ["OpenAI's ideal", { ideal: ["New York", "NYC"] }, "New York", "York"],
  ["TriviaQA's answer", { answer: { value: "New York", aliases: ["NYC"] } }, "NYC", "York"],
  ["SQuAD's answers", { answers: { text: ["Ana", "Ana Ruiz"], answer_start: [3, 3] } }, "Ana Ruiz", "3"],
  ["a number with a comma", { answer: "1,234" }, "1234", "1"],
  ["an object", { answer: { a: 1, b: [2] } }, '{"b": [2], "a": 1}', '{"a": 1}'],
  ["a boolean", { answer: false }, "No", "true"],
  ["a list that is spelt out in JSON's text", { answer: "['a', 'b']" }, "['a', 'b']", "a"],
])("%s", async (_, row, right, wrong) => {
  const { correct } = await evaluate([right, wrong].map((said) => ({ question: `<<${said}>>`, ...row })));
  expect(correct).toEqual([true, false]);
});

test.each([
  ["an index", { choices: FRUIT, answer: 1 }],
  ["a letter", { options: FRUIT, answer: "B", answer_index: 1 }],
  ["the text", { choices: FRUIT, target: "Plum" }],
  ["lettered options", { options: FRUIT.map((text, i) => `(${"abcd"[i]}) ${text}`), answer: "(b)" }],
  ["ARC's labels", { choices: { text: FRUIT, label: ["1", "2", "3", "4"] }, answerKey: "2" }],
  ["an object", { options: { B: "Plum", A: "Stone", C: "Nail", D: "Rope" }, answer: "B" }],
  ["columns A to D", { A: "Stone", B: "Plum", C: "Nail", D: "Rope", answer: "b" }],
  ["numbered columns", { option1: "Stone", option2: "Plum", option3: "Nail", option4: "Rope", answer: "2" }],
  ["Inspect's commas", { choices: "Stone,Plum,Nail,Rope", target: "B" }],
  ["a list as NumPy prints it", { choices: "['Stone' 'Plum' 'Nail' 'Rope']", answer: "1" }],
])("multiple choice with %s", async (_, row) => {
  const rows = ["B", "Plum", "A", "1"].map((said) => ({ question: `<<${said}>>`, ...row }));
  const { correct, seen, preview } = await evaluate(rows);
  expect(seen[0]).toMatchObject({ input: `<<B>>${LETTERED}`, answerKind: "choice" });
  expect([correct, preview.unusedColumns.length]).toEqual([[true, true, false, false], "answer_index" in row ? 1 : 0]);
});

test("the whole set decides what a number means as the answer to a choice", async () => {
  const known = async (choices: string[], ...answers: unknown[]) =>
    (await evaluate(answers.map((answer) => ({ question: "q", choices, answer })))).lines
      .map((line) => line.known_answer)
      .join("");
  expect(await known(FRUIT, 0, 3)).toBe("AD");
  expect(await known(FRUIT, 1, 4)).toBe("AD");
  expect(await known(["2", "40", "1"], "2", "40")).toBe("AB");
  expect(await known(["2", "40", "1"], 2, 0)).toBe("CA");
  await expect(known(["2", "40", "1"], "2")).rejects.toThrow(/could be the place of a choice or the text of one/);
  expect(await known(["2", "40", "1"], 0, 40)).toBe("AB");
  await expect(known(FRUIT, 0, 4)).rejects.toThrow(/:2: the answer "4" is none of its 4 choices/);
});

test.each([
  ["Inspect's input and target", { "t.jsonl": jsonl([{ input: "2+2 <<4>>", target: "4" }]) }],
  ["a JSON array", { "t.json": JSON.stringify([{ question: "<<4>>", answer: "4" }], null, 2) }],
  [
    "an array inside an object",
    { "t.json": JSON.stringify({ about: "", examples: [{ input: "<<4>>", target: "4" }] }) },
  ],
  ["gzipped JSONL", { "t.jsonl.gz": gzipSync(jsonl([{ problem: "<<4>>", answer: 4 }])) }],
  ["parquet with zstd", sample("zstd.parquet")],
  [
    "parquet with a list and a 64-bit index",
    {
      "t.parquet": new Uint8Array(
        parquetWriteBuffer({
          columnData: Object.entries({ question: ["<<B>>"], choices: [FRUIT], answer: [1n] }).map(([name, data]) => ({
            name,
            data,
          })),
        }),
      ),
    },
  ],
  ["promptfoo's CSV", { "t.csv": "question,__expected\nCapital <<It is Paris>>,contains: Paris\n" }],
  ["promptfoo's CSV with a variable of its own", { "t.csv": "body,__expected,__description\n<<4>>,4,Sum\n" }],
  ["a table in a Markdown fence", { "t.csv": "```csv\nquestion,__expected\n<<4>>,4\n```\n" }],
  ["a role in capitals", { "t.jsonl": jsonl([{ input: [{ role: "User", content: "<<4>>" }], target: "4" }]) }],
  ["a list in a cell", { "t.csv": `question,answer\n<<NYC>>,"['New York', 'NYC']"\n` }],
  ["a list of numbers in a cell", { "t.csv": `question,answer\n"<<[1,2]>>","[1, 2]"\n` }],
  ["aliases in a cell", { "t.csv": "question,answer,aliases\n<<NYC>>,New York,Big Apple | NYC\n" }],
  ["MMLU's CSV without a header", { "t.csv": "<<B>>,input,target,label,text,B\n" }],
])("%s is read", async (_, files) => {
  expect((await evaluate(files)).correct).toEqual([true]);
});

test("a workbook's answer counts as it is shown, and a formula without a value is named", async () => {
  const { correct, warnings } = await evaluate(sample("shown-value.xlsx"));
  expect(correct).toEqual([true, true, true, true, null]);
  expect(warnings).toEqual([expect.stringMatching(/:6: the answer is the formula =2\+2, with no stored value/)]);
});

test("a context comes before the question, and a template can place any column", async () => {
  const row = { Body: "Ana has 3.", Question: "How many?", context: "A story.", Result: 3, note: "x" };
  const plain = await evaluate([row], { answer: "result" });
  expect([plain.seen[0].input, plain.preview.unusedColumns]).toEqual(["A story.\n\nHow many?", ["Body", "note"]]);
  const { seen } = await evaluate([row], { answer: "Result", question: "{{Body}} {{ question }} ({{context}})" });
  expect(seen[0].input).toBe("Ana has 3. How many? (A story.)");
});

test("messages and --system reach a model, with the instruction for the set's kind, and are kept for a replay", async () => {
  const provider = scriptedProvider(["FINAL ANSWER: 4"]);
  const input = [
    { role: "system", content: "Add." },
    { role: "system", name: "example_user", content: "1+1" },
    { role: "system", name: "example_assistant", content: "2" },
    { role: "user", content: [{ type: "text", text: "2+2" }] },
  ];
  const setup = { agents: [createChatAgent({ provider })] };
  const { agon, out, preview } = await evaluate([{ input, ideal: "#### 4" }], { system: "Be brief." }, setup);
  expect(provider.calls[0].system).toBe(`Be brief.\n\nAdd.\n\n${preview.instruction}`);
  expect(preview.answerKind).toBe("number");
  expect(provider.calls[0].messages.map(({ content }) => content)).toEqual(["1+1", "2", "2+2"]);
  expect(await agon.eval({ dir: out, replay: true, out: false })).toMatchObject({ correct: 1, scorer: "auto" });
});

test("a kind is asked for only when the whole set shows it, and never against the user's", async () => {
  const kinds = async (answers: unknown[], column = "answer", setup = {}) => [
    ...new Set(
      (
        await evaluate(
          answers.map((each) => ({ question: "q", [column]: each })),
          {},
          setup,
        )
      ).seen.map((task) => task.answerKind),
    ),
  ];
  const numbers = Array.from({ length: 10 }, (_, i) => i);
  expect(await kinds(numbers)).toEqual(["number"]);
  expect(await kinds(new Array(10).fill("pos"), "label")).toEqual(["text"]);
  expect(await kinds([1])).toEqual([undefined]);
  expect(await kinds([...numbers, "Paris"])).toEqual([undefined]);
  expect(await kinds(numbers, "Final answer")).toEqual([undefined]);
  expect(await kinds(numbers, "answer", { answerKind: "text" })).toEqual(["text"]);
});

test("columns a and b are no choices unless the answers pick among them", async () => {
  const { seen, correct } = await evaluate([{ A: 2, B: 3, answer: 5 }], { question: "{{A}} + {{B}} <<5>>" });
  expect([seen[0].input, correct]).toEqual(["2 + 3 <<5>>", [true]]);
});

test.each([
  ["Both are played with a net, but one has a smaller court, a paddle and a plastic ball.", "--scorer model"],
  [[1, 2], "--scorer json"],
  ["contains: Paris", "__expected"],
])("the known answer %j gets a warning about %s", async (answer, advice) => {
  expect((await evaluate([{ question: "q", answer }])).warnings).toEqual([expect.stringContaining(advice)]);
});

test("an optional column never stops a run", async () => {
  const row = { id: "x", question: "<<Paris>>", answer: "Paris", level: "hard", domain: ["a", "b"], options: "none" };
  const { correct, warnings } = await evaluate([row, row]);
  expect(correct).toEqual([true, true]);
  for (const part of ['duplicate task id "x"', '"Level" is "hard"', '"domain" is not text', '"options" is not a list'])
    expect(warnings.join("\n")).toContain(part);
});

test("two columns that could be the answer are named", async () => {
  const row = { question: "<<b>>", answer: "a", target: "b" };
  await expect(evaluate([row])).rejects.toThrow(/"answer" and "target" could each be the known answer. .*--answer/);
  expect((await evaluate([row], { answer: "target" })).correct).toEqual([true]);
  expect((await evaluate([{ ...row, answer: "b" }])).warnings).toEqual([]);
  const ranked = await evaluate([{ question: "<<b>>", answer: "a", expected: "b" }]);
  expect([ranked.correct, ranked.warnings]).toEqual([[true], [expect.stringMatching(/"expected" and "answer"/)]]);
});

test.each([
  [{ scorer: "fuzzy" }, {}, /no scorer "fuzzy". Choose from: gaia, auto, exact, .*tests, model\./],
  [{}, { scorer: "fuzzy" }, /:1: there is no scorer "fuzzy". Choose from: gaia/],
  [{ answer: "gold" }, {}, /no column "gold", which --answer names. Choose from: question, answer/],
  [{ question: "{{constructor}}" }, {}, /no column "constructor", which --question names. Choose from/],
  [{ question: "{{question}} {{Answer}}" }, {}, /would show agents "answer"/],
  [{ scorer: "regex" }, { answer: "(" }, /:1: Invalid regular expression/],
  [{ scorer: "model" }, {}, /needs a model to grade with/],
  [{}, { answer: undefined, __expected: "similar(0.8): Paris" }, /no assertion "similar". .*contains/],
])("%j with %j is refused before any agent is asked", async (options, row, message) => {
  const agents = [{ name: "a", processTask: () => void expect.soft("asked").toBe("not asked") }];
  const run = evaluate([{ question: "q", answer: "a", ...row }], options, { agents } as never);
  await expect(run).rejects.toMatchObject({ isBadInput: true, message: expect.stringMatching(message) });
});

test("a run and a dry run show how the first task was read, and bad input exits with 2", async () => {
  const cwd = folder({
    "t.jsonl": jsonl(["B", "C"].map((answer) => ({ question: "Fruit?", subject: "food", choices: FRUIT, answer }))),
    "agents/b.mjs": 'export default { processTask: () => ({ outcome: "success", output: "B" }) }',
  });
  const shown = /Fruit\?\n\n {2}A\) Stone.*letter.*"answer": B\nScorer: auto\nColumns left unused: subject/s;
  expect((await cli(cwd, "eval", "t.jsonl", "--dry-run")).stdout).toMatch(shown);
  expect((await cli(cwd, "eval", "t.jsonl", "--scorer", "nope")).status).toBe(2);
  expect(readdirSync(cwd)).toEqual(["agents", "t.jsonl"]);
  const run = await cli(cwd, "eval", "t.jsonl");
  expect([run.stderr, run.stdout]).toEqual([
    expect.stringMatching(shown),
    expect.stringMatching(/scorer auto.*Plum +1 +50.0% +100.0%.*Confusion matrix.*\nNail +0 +1 +0 +0 +0\n/s),
  ]);
});

test("any choices come through a cell, as JSON or as Python writes them", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."xé '\"\\,[]"), maxLength: 6 }).map((each) => `x${each}y`);
  const python = (items: string[]) => `[${items.map((item) => `'${item.replace(/['\\]/g, "\\$&")}'`).join(", ")}]`;
  const row = fc.tuple(fc.array(text, { minLength: 2, maxLength: 5 }), fc.constantFrom(JSON.stringify, python));
  const rows = fc.sample(row, { seed: 16, numRuns: 100 });
  const csv = rows.map(([items, write]) => `q,"${write(items).replaceAll('"', '""')}",A\n`).join("");
  const { seen } = await evaluate({ "t.csv": `question,choices,answer\n${csv}` });
  expect(seen.map(({ input }) => input.split(/\n+[A-E]\) /).slice(1))).toEqual(rows.map(([items]) => items));
});

test("any row is run, or refused as bad input", async () => {
  const names = ["input", "answer", "choices", "aliases", "context", "level", "id", "__expected", "scorer", "A", "B"];
  const rows = fc.array(fc.dictionary(fc.constantFrom(...names), fc.jsonValue({ maxDepth: 2 }), { maxKeys: 3 }), {
    minLength: 1,
    maxLength: 2,
  });
  await fc.assert(
    fc.asyncProperty(rows, async (given) => {
      const run = evaluate(given.map((row) => ({ input: "q", answer: "a", ...row })));
      expect(
        await run.then(
          ({ report }) => report.tasks === given.length,
          (error) => error.isBadInput,
        ),
      ).toBe(true);
    }),
    { seed: 16, numRuns: 60 },
  );
});
