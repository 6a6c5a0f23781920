import { expect, test } from "vitest";
import { open } from "../support/arena.js";
import { saying } from "../support/judges.js";

async function judged(checks, outputs: string[]) {
  const agon = await open({ agents: saying(...outputs), strategy: "all", judge: { type: "checks", checks } });
  const { verdict } = await agon.run({ input: "q" });
  return { agon, verdict, passed: outputs.filter((_, i) => verdict.scores[String.fromCharCode(97 + i)] === 1) };
}

test.each([
  [{ exact: "Paris" }, [" Paris\n"], ["paris", "Paris, France"]],
  [{ exact: "Paris", ignoreCase: true }, ["PARIS"], ["Lyon"]],
  [{ contains: "é" }, ["cafe\u0301"], ["cafe"]],
  [{ regex: "^\\d{4}$" }, ["1999\n"], ["in 1999"]],
  [{ regex: "^(a+)+$" }, ["aaa"], [`${"a".repeat(50)}b`]],
  [{ number: 1, tolerance: 0.1 }, ["1.1", "0.9", "$1."], ["1.2", "-1", "1 km", "1,0"]],
  [{ number: -2000, relativeTolerance: 0.01 }, ["-2,010", "−2e3"], ["2000", "-2021"]],
  [{ number: 0 }, ["0.0"], ["none", ".", "0x0"]],
  [
    { jsonSchema: { type: "object", required: ["n"], properties: { n: { minimum: 2 } } } },
    ['{"n":2}', 'Here:\n```json\n{"n":3}\n```'],
    ["{}", '{"n":1}', "{n:2}"],
  ],
])("the check %j passes %j and fails %j", async (check, good, bad) => {
  expect((await judged([check], [...bad, ...good])).passed).toEqual(good);
});

test("an answer must pass every check, and with none that does there is no winner", async () => {
  const { verdict } = await judged([{ contains: "x" }, { contains: "y" }], ["x", "y"]);
  expect(verdict).toMatchObject({ winner: null, reasoning: expect.stringContaining('a: it lacks "y"') });
});

test("answers that pass share the win, and beat those that fail", async () => {
  const { agon, verdict } = await judged([{ contains: "x" }], ["no", "no", "no", "x1", "x2", "x2"]);
  expect(["e", "f"]).toContain(verdict.winner);
  const winners = (await agon.leaderboard()).agents.filter(({ wins }) => wins > 0);
  expect(winners.map(({ name }) => name).sort()).toEqual(["d", "e", "f"]);
});

test("JavaScript is tested in the sandbox, each answer in its own", async () => {
  const good = "Here:\n```js\nfunction add(a, b) { return a + b }\n```\nIt prints:\n```\n3 apples\n```";
  const check = { language: "javascript", test: "console.assert(add(1, 2) === 3) // sum" };
  const { passed } = await judged([check], [good, "const add = (a, b) => a - b", "'nothing'"]);
  expect(passed).toEqual([good]);
});

test("a test can read an answer that is not code", async () => {
  const check = { language: "javascript", runAnswer: false, test: "console.assert(answer.length === 4)" };
  expect((await judged([check], ['"\\\n!', "longer"])).passed).toEqual(['"\\\n!']);
});

test("Python that exits cleanly before the test has ended does not pass", { timeout: 60_000 }, async () => {
  const good = "def add(a, b):\n    return a + b  # 😀";
  const cheat = "import sys\ndef add(a, b):\n    sys.exit(0)";
  const { passed, verdict } = await judged(
    [{ test: "assert add(1, 2) == 3\nassert answer[-1] == '😀'" }],
    [cheat, good],
  );
  expect(passed).toEqual([good]);
  expect(verdict.reasoning).toContain("a: it ended the test early");
});
