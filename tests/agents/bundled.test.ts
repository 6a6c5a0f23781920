import { join } from "node:path";
import { calculate } from "agon-arena";
import fc from "fast-check";
import { expect, test } from "vitest";
import { open } from "../support/arena.js";
import { folder } from "../support/files.js";

const FILES = {
  "staff.csv": "Name;Team;Hours\nAda;Red;30,5\nBo;Blue;12\nCy;Red;8\n",
  "note.txt": "The bridge was opened by Lena Marsh in 1932. It is 410 metres long.",
};

// None of these is among the demo's tasks.
test.each([
  ["calculator", "What is (0.1 + 0.2) * 10?", "3"],
  ["calculator", "What is twelve squared minus 4?", "140"],
  ["calculator", "How many inches are in 3 feet?", "36"],
  ["word-problems", "Mia had 30 stamps and gave away 12. How many are left?", "18"],
  ["calendar", "What day of the week is 2000-01-01?", "Saturday"],
  ["calendar", "What date is one month after January 31, 2024?", "2024-02-29"],
  ["table-query", "What are the total hours of the Red team?", "38.5", "staff.csv"],
  ["table-query", "Which name has the fewest hours?", "Cy", "staff.csv"],
  ["passage-search", "Who opened the bridge?", "Lena Marsh", "note.txt"],
  ["passage-search", "How many hours does Bo have?", "12", "staff.csv"],
])("%s answers %s", async (agent, input, answer, file?: string) => {
  const attachments = file ? [join(folder(FILES), file)] : [];
  expect((await (await open({})).run({ input, agents: [agent], attachments })).answer).toBe(answer);
});

test.each([
  ["2^100", "1267650600228229401496703205376"],
  ["-2^2 + 2^-1", "-3.5"],
  ["2^3^2", "512"],
  ["1/3", "0.333333333333333"],
  ["1/3 * 3", "1"],
  ["-7 % 3", "2"],
  ["round(-2.5) + 5!", "117"],
  ["round(1250, -2) + round(-1249.9, -2)", "100"],
  ["sqrt(2)^2", "2"],
  ["(10^400 + 1) / (3 * 10^399)", "3.33333333333333"],
])("%s is %s", (expression, result) => expect(calculate(expression)).toBe(result));

test.each(["1/0", "9^9^9", "99999!", "1e999999", "2 3", "(1", "sqrt(-1)", "constructor(1)", "1 constructor 2", ""])(
  "%j is refused at once",
  (expression) => {
    expect(() => calculate(expression)).toThrow(/Cannot calculate/);
  },
);

test.each([
  ["0^-1", "it divides by zero"],
  ["floor(1,234.5)", "floor takes one number"],
  ["round(1,234.56)", "round takes a number, and a whole number of places"],
  ["round(1,234,567)", "round takes a number, and a whole number of places"],
])("%j is refused with its cause", (expression, cause) => {
  expect(() => calculate(expression)).toThrow(`Cannot calculate this: ${cause}`);
});

test("whole-number arithmetic agrees with BigInt", () => {
  const big = fc.bigInt({ min: -(10n ** 30n), max: 10n ** 30n });
  fc.assert(
    fc.property(big, big, big, (a, b, c) => calculate(`${a} - ${b} * ${c}`) === String(a - b * c)),
    { seed: 1 },
  );
});
