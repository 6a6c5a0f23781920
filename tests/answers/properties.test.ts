import { clusterAnswers } from "agon-arena";
import fc from "fast-check";
import { expect, test } from "vitest";
import { answersAgree, kindOf } from "../../src/answers/compare.js";
import { shortResult } from "../../src/answers/final-answer.js";
import { gradeAnswer } from "../../src/answers/grade.js";
import { ANSWER_KINDS } from "../../src/core/task.js";

const PIECES = String.raw`0 1 2 5 1.0 000 . , - + / ^ ! = < ( ) [ ] { } \{ \} | ' " : % $ _ x y f e A B km m and half
  \frac \sqrt \pm \infty \cup \boxed{ \text{ \sin \log \binom \overline{3} ** ½ ² ° constructor`.split(/\s+/);
const pieces = fc.array(fc.constantFrom(...PIECES, " ", "\n", "```"), { maxLength: 7 }).map((each) => each.join(""));
const answer = fc.oneof({ arbitrary: pieces, weight: 5 }, fc.string({ unit: "binary" }), fc.json());
const how = fc.record({ kind: fc.constantFrom(...ANSWER_KINDS), question: fc.constantFrom("", "A) 1 B) x") });
const NEAR = [
  "5",
  "5.0",
  "5 km",
  "5 m",
  "5%",
  "0.05",
  "x=5",
  "y=5",
  "'5'",
  '"5"',
  "(5)",
  "[5]",
  "B",
  "b",
  "B) 5",
  "B) 6",
];
const near = fc.constantFrom(...NEAR);

test("comparison is symmetric, an answer equals its padded self, and nothing throws", () => {
  const pair = fc.oneof(fc.tuple(answer, answer), fc.tuple(near, near));
  fc.assert(
    fc.property(pair, how, ([a, b], comparison) => {
      expect(answersAgree(a, b, comparison)).toBe(answersAgree(b, a, comparison));
      expect(answersAgree(a, `${a} \n`, comparison)).toBe(true);
      expect(gradeAnswer(a, a, comparison)).toBe(true);
      expect([true, false, null]).toContain(gradeAnswer(a, b, comparison));
      expect(kindOf(a)).not.toBe("auto");
      expect(shortResult(`FINAL ANSWER: ${a}\n${b}`, comparison.kind).outcome).toBe("success");
    }),
    { seed: 1, numRuns: 1500 },
  );
});

test("clusters do not depend on the order asked, and all in one agree", () => {
  const groupsOf = (outputs: string[]) =>
    clusterAnswers(outputs.map((output) => ({ agent: output, result: { outcome: "success", output } })))
      .map(({ submissions }) => submissions.map(({ agent }) => agent).sort())
      .sort();
  fc.assert(
    fc.property(fc.uniqueArray(near), (outputs) => {
      const groups = groupsOf(outputs);
      expect(groupsOf(outputs.toReversed())).toEqual(groups);
      for (const group of groups) for (const a of group) for (const b of group) expect(answersAgree(a, b)).toBe(true);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("fractions and polynomials agree exactly when they are equal", () => {
  const small = fc.integer({ min: 2, max: 12 });
  fc.assert(
    fc.property(small, small, small, fc.constantFrom(0, 1), (a, b, c, gap) => {
      expect(answersAgree(`${a}/${b}`, `\\frac{${a * c + gap}}{${b * c}}`)).toBe(gap === 0);
      expect(answersAgree(`(x+${a})(x+${b})`, `x^2+${a + b}x+${a * b + gap}`)).toBe(gap === 0);
      expect(answersAgree(`${a}\\sqrt{${b}}`, `sqrt(${a * a * b + gap})`)).toBe(gap === 0);
    }),
    { seed: 1 },
  );
});

test("JSON agrees, in any layout, exactly when it is the same data", () => {
  const value = fc.jsonValue({ maxDepth: 2 });
  fc.assert(
    fc.property(value, value, (a, b) => {
      expect(answersAgree(JSON.stringify({ a, b }), JSON.stringify({ b, a }, null, 2))).toBe(true);
      const isSame = JSON.stringify(a) === JSON.stringify(b);
      expect(answersAgree(JSON.stringify({ a }), JSON.stringify({ a: b }), { kind: "json" })).toBe(isSame);
    }),
    { seed: 1 },
  );
});

// Work without a bound would not end on these. bench/answers.mjs has the time that they take.
test.each([
  "9^{9^{9^{9}}}",
  "999999999!",
  "1e999999999",
  `${"\\{\\pm 1+".repeat(40)}1${"\\}".repeat(40)}`,
  `${"\\{\\pm 1,".repeat(40)}1${"\\}".repeat(40)}`,
  "(x+1)^{600}/(y+1)^{600}+".repeat(20),
  "[".repeat(100_000),
  "process.exit(1)",
])("a costly or hostile answer is only unequal (%#)", (costly) => {
  for (const kind of ANSWER_KINDS) expect(answersAgree(costly, `${costly}1`, { kind })).toBe(false);
});

test.each([" ", "a ", "*", "`", "[", "\n", ",", "\\boxed{", "\\[", "$$"])(
  "a reply of 200,000 times %j is read",
  (piece) => {
    const long = `${piece.repeat(200_000)}x`;
    for (const reply of [long, `FINAL ANSWER:\nx\n${long}`, `FINAL ANSWER: ${long}\nx`])
      for (const kind of ["auto", "json"] as const) expect(shortResult(reply, kind).output).toContain("x");
  },
);
