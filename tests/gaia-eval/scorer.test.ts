import { scoreAnswer } from "agon-arena";
import fc from "fast-check";
import { expect, test } from "vitest";
import { pack, readLines } from "../support/files.js";

const cases = pack("scorer-cases.jsonl");

test.skipIf(!cases)("the scorer agrees with GAIA's reference on every recorded case", () => {
  const lines = readLines(cases);
  expect(lines.length).toBeGreaterThan(100);
  expect(lines.filter(({ answer, truth, correct }) => scoreAnswer(answer, truth) !== correct)).toEqual([]);
});

test("a number matches with a currency sign and separators, and never with a unit", () => {
  fc.assert(
    fc.property(fc.integer(), (n) => {
      expect(scoreAnswer(`$${n.toLocaleString("en")}`, String(n))).toBe(true);
      for (const wrong of [`${n} km`, String(n + 1), ""]) expect(scoreAnswer(wrong, String(n))).toBe(false);
    }),
    { seed: 1 },
  );
});

test("a list matches whatever its case and spacing, but only in order and in full", () => {
  const words = fc.uniqueArray(fc.stringMatching(/^x[a-z]{1,8}$/), { minLength: 2 });
  fc.assert(
    fc.property(words, (items) => {
      const truth = items.join(", ");
      expect(scoreAnswer(items.join(" ;").toUpperCase(), truth)).toBe(true);
      for (const wrong of [items.toReversed(), items.slice(1)])
        expect(scoreAnswer(wrong.join(", "), truth)).toBe(false);
    }),
    { seed: 1 },
  );
});

test("any text matches itself", () => {
  const text = fc.string({ unit: "binary" }).filter((s) => !/nan/i.test(s));
  fc.assert(
    fc.property(text, (truth) => scoreAnswer(truth, truth)),
    { seed: 1 },
  );
});
