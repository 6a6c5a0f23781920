// Checking a workflow of 100 nodes, and the memory of 10,000 attempts that wait at once. Usage: node bench/workflow.mjs
import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createAgon } from "agon-arena";
import { workflowSchema } from "../dist/src/workflow/schema.js";
import { checkGraph, parseWorkflow } from "../dist/src/workflow/workflow.js";
import { machine, median, printTable } from "./shared.mjs";

const WAITING = 10_000;
const scratch = mkdtempSync(join(tmpdir(), "agon-bench-"));
const needsOf = (n) => [n - 1, n - 7].filter((other) => other >= 0).map((other) => `n${other}`);
const lineOf = (_, n) =>
  `  - { id: n${n}, needs: [${needsOf(n)}], input: "{{input}} ${needsOf(n).map((id) => `{{${id}}}`)}" }`;
const source = `---\nnodes:\n${Array.from({ length: 100 }, lineOf).join("\n")}\n---\n`;

function milliseconds(work) {
  const times = Array.from({ length: 200 }, () => {
    const started = performance.now();
    work();
    return performance.now() - started;
  });
  return `${median(times).toFixed(1)} ms`;
}
const parsed = parseWorkflow(source, "big.workflow.md");
const rows = [
  [
    "100 nodes: validated and put in order",
    milliseconds(() => checkGraph({ ...parsed, ...workflowSchema.parse({ nodes: parsed.nodes }) })),
  ],
  ["The same, with parsing the YAML", milliseconds(() => parseWorkflow(source, "big.workflow.md"))],
];

const waiting = [];
const processTask = () =>
  new Promise((resolve) => {
    if (waiting.push(resolve) === WAITING)
      for (const release of waiting) release({ outcome: "success", output: "done" });
  });
const file = join(scratch, "fork.workflow.md");
writeFileSync(file, `---\nnodes: [{ id: all, agent: waiter, for_each: "{{input}}", concurrency: ${WAITING} }]\n---\n`);
const agon = await createAgon({
  config: false,
  database: join(scratch, "agon.db"),
  agents: [{ name: "waiter", processTask }],
});
const run = await (await agon.workflows()).run(file, { input: JSON.stringify([...Array(WAITING).keys()]) });
assert.equal(JSON.parse(run.output).length, WAITING);
rows.push(["10,000 attempts waiting at once: peak memory", `${(process.resourceUsage().maxRSS / 1024).toFixed(0)} MB`]);
await agon.close();
rmSync(scratch, { recursive: true });
console.log(`On ${machine()}\n`);
printTable(["", "Result"], rows);
