import assert from "node:assert/strict";
import { test } from "node:test";
import judge from "./NAME.mjs";

test("prefers the shortest answer, and passes over failures", async () => {
  const verdict = await judge.evaluate({ input: "What is 2 + 2?" }, [
    { agent: "broken", result: { outcome: "failure" } },
    { agent: "wordy", result: { outcome: "success", output: "It comes to four." } },
    { agent: "terse", result: { outcome: "success", output: "4" } },
  ]);
  assert.equal(verdict.winner, "terse");
});
