import { clusterAnswers } from "agon-arena";
import fc from "fast-check";
import { expect, test } from "vitest";

const clusters = (...outputs: string[]) =>
  clusterAnswers(
    outputs.map((output, i) => ({ agent: `${i}`, result: { outcome: "success", output }, durationMs: 0, costUsd: 0 })),
  );

test.each([
  ["1,000", "1000.0", "$1000", "1e3", "**1000**", "1000."],
  ["-0.5", "−.50", "-$0.5"],
  ["St. Petersburg", "st petersburg", '"St Petersburg".'],
  ["sea gull", "Sea-gull", "seagull!"],
  ["a, 2.50", "A; 2.5", "'a',2.5"],
  ["São Tomé", "Sa\u0303o Tome\u0301"],
])("%s equals its other spellings", (...outputs) => {
  expect(clusters(...outputs)).toHaveLength(1);
});

test.each([
  ["C++", "C#", "C"],
  ["3/4", "34", "3.4", "3 4", "3,4", "3-4"],
  ["-3", "3", "3!"],
  ["a-b", "ab", "a+b"],
  ["a, b", "b, a"],
  ["9007199254740992", "9007199254740993"],
  ["[]", "{}", "()", "...", "?"],
])("%s differs from its look-alikes", (...outputs) => {
  expect(clusters(...outputs)).toHaveLength(outputs.length);
});

test("every answer lands in exactly one cluster, with its padded twin", () => {
  fc.assert(
    fc.property(fc.array(fc.string({ unit: "binary" })), (outputs) => {
      const found = clusters(...outputs, ...outputs.map((output) => ` ${output}\n`));
      expect(found.flatMap(({ submissions }) => submissions)).toHaveLength(2 * outputs.length);
      for (const { weight } of found) expect(weight % 2).toBe(0);
    }),
    { seed: 1 },
  );
});

test("two numbers are equal answers exactly when they are equal", () => {
  const cents = fc.integer({ min: -300_000, max: 300_000 });
  fc.assert(
    fc.property(cents, fc.constantFrom(0, 1, 100), (a, gap) => {
      expect(
        clusters(String(a / 100), ((a + gap) / 100).toLocaleString("en", { minimumFractionDigits: 2 })),
      ).toHaveLength(gap ? 2 : 1);
    }),
    { seed: 1 },
  );
});
