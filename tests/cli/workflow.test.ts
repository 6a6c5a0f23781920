import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { folder } from "../support/files.js";

const arena = (workflow: object) =>
  folder({
    "agents/echo.mjs": 'export default { processTask: ({ input }) => ({ outcome: "success", output: input }) };',
    "workflows/flow.workflow.md": `---\n${JSON.stringify(workflow)}\n---\n`,
  });
const fixed = { id: "fixed", transform: "hello" };

test.each([
  ["a template", { nodes: [{ id: "a", transform: "{{ input | upper }}" }] }],
  ["a tool's arguments", { nodes: [{ id: "a", tool: "calculator", args: { expression: "{{input}}" } }] }],
  ["a fork's list", { nodes: [{ id: "a", for_each: "{{input}}", transform: "{{item}}" }] }],
  ["a test", { nodes: [fixed, { id: "a", needs: ["fixed"], if: { equals: "{{input}}" } }] }],
  ["its output", { nodes: [fixed], output: "{{fixed}} {{input}}" }],
  ["an agent that is given nothing else", { nodes: [{ id: "a", agent: "echo" }] }],
  ["a condition without a value", { nodes: [{ id: "a", if: { contains: "input" } }] }],
])("without --input, a workflow that takes it in %s is refused", async (_, workflow) => {
  const cwd = arena(workflow);
  expect(await cli(cwd, "workflow", "run", "flow")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/flow\.workflow\.md:2: .*Add --input TEXT/),
  });
});

test("a workflow that takes no input runs without --input", async () => {
  const nodes = [
    { ...fixed, description: "It has no {{input}}." },
    { id: "a", needs: ["fixed"], agent: "echo" },
    { id: "b", for_each: "one", agent: "echo" },
  ];
  const run = await cli(arena({ nodes }), "workflow", "run", "workflows/flow.workflow.md", "--json");
  expect([run.status, run.json().output]).toEqual([0, 'hello\n\n["one"]']);
});
