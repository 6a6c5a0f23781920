import assert from "node:assert/strict";
import { test } from "node:test";
import agent from "./NAME.mjs";

test("counts the quoted words", async () => {
  const result = await agent.processTask({ input: 'How many words are in "to be or not"?' });
  assert.deepEqual(result, { outcome: "success", output: "4" });
});

test("passes on a task that quotes nothing", async () => {
  assert.equal((await agent.processTask({ input: "What is 2 + 2?" })).outcome, "skipped");
});
