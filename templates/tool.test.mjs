import assert from "node:assert/strict";
import { test } from "node:test";
import tool from "./NAME.mjs";

test("reverses a text", async () => {
  assert.equal(await tool.execute({ text: "stressed" }), "desserts");
});
