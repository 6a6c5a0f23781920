import { readFileSync } from "node:fs";
import { join } from "node:path";
import { scriptedProvider } from "agon-arena";
import { describe, expect, test } from "vitest";
import { open, says } from "../support/arena.js";
import { cli, start } from "../support/cli.js";
import { folder } from "../support/files.js";
import { configured, modelServer } from "../support/models.js";

const file = (nodes: object[], more = {}) => `---\n${JSON.stringify({ name: "flow", nodes, ...more })}\n---\n`;
const shout = says("shout", ({ input }) => input.toUpperCase());
const gives = (name: string, result: object) => ({ name, processTask: () => result });
const outcomes = ({ nodes }) => Object.fromEntries(Object.entries(nodes).map(([id, { outcome }]) => [id, outcome]));

async function flow(nodes: object[], { agents = [], output = undefined, ...options } = {}) {
  const agon = await open({ agents: [shout, ...agents], ...options });
  const workflows = await agon.workflows();
  const path = join(folder({ "flow.workflow.md": file(nodes, { output }) }), "flow.workflow.md");
  return { agon, workflows, path, run: (input = "in") => workflows.run(path, { input }) };
}

/** An agent that waits to be released. */
function gate(name: string) {
  const [reached, released] = [{}, {}].map((each) =>
    Object.assign(each, { promise: new Promise((resolve) => Object.assign(each, { resolve })) }),
  );
  const processTask = async () => reached.resolve() ?? (await released.promise) ?? { outcome: "success", output: name };
  return { agent: { name, processTask }, reached: reached.promise, release: () => released.resolve() };
}

test("each step is a contest with a reputation of its own, and takes feedback", async () => {
  const { agon, run } = await flow(
    [
      { id: "draft", agent: "shout" },
      { id: "check", needs: ["draft"], input: "Check {{draft}}", strategy: "all" },
    ],
    { agents: [says("critic", "fine", { domains: ["prose"] })] },
  );
  const { status, nodes } = await run();
  expect([status, nodes.draft.output]).toEqual(["completed", "IN"]);
  const record = await agon.feedback(nodes.check.taskIds[0], { winner: "critic" });
  expect(record).toMatchObject({ input: "Check IN", domain: "workflow:flow/check" });
  expect((await agon.leaderboard({ domain: "workflow:flow/check" })).agents.map(({ name }) => name)).toEqual([
    "critic",
    "shout",
  ]);
});

test("independent nodes run at once, and a background node holds nobody up", async () => {
  const [a, b, slow] = ["a", "b", "slow"].map(gate);
  const nodes = [
    { id: "a", agent: "a" },
    { id: "b", agent: "b" },
    { id: "slow", agent: "slow", background: true },
    { id: "both", needs: ["a", "b", "slow"], merge: "object" },
  ];
  const { workflows, path } = await flow(nodes, { agents: [a.agent, b.agent, slow.agent] });
  const { id } = await workflows.start(path, { input: "in" });
  await Promise.all([a.reached, b.reached]);
  for (const each of [a, b]) each.release();
  await expect
    .poll(async () => outcomes(await workflows.get(id)), { timeout: 20_000 })
    .toMatchObject({ both: "success", slow: "running" });
  slow.release();
  expect(await workflows.wait(id)).toMatchObject({ status: "completed", output: '{"a":"a","b":"b"}' });
});

test.each([
  [{ outcome: "success", output: "x" }, "success", "completed", "X"],
  [{ outcome: "partial", output: "x" }, "success", "completed", "X"],
  [{ outcome: "no_action_needed" }, "skipped", "completed", null],
  [{ outcome: "skipped" }, "skipped", "completed", null],
  [{ outcome: "failure" }, "skipped", "failed", null],
])("after %j the next node's outcome is %s", async (result, next, status, output) => {
  const { run } = await flow(
    [
      { id: "one", agent: "a" },
      { id: "two", needs: ["one"], agent: "shout" },
    ],
    { agents: [gives("a", result)] },
  );
  expect(await run()).toMatchObject({
    status,
    output,
    nodes: { one: { outcome: result.outcome }, two: { outcome: next } },
  });
});

test("a merge goes on without a branch that failed", async () => {
  const nodes = [
    { id: "bad", fail: "No {{input}}." },
    { id: "good", agent: "shout" },
    { id: "all", needs: ["bad", "good"], merge: "list" },
  ];
  expect(await (await flow(nodes)).run()).toMatchObject({
    status: "completed",
    output: '["IN"]',
    nodes: { bad: { reason: "No in." }, all: { outcome: "partial" } },
  });
});

describe("a condition", () => {
  const branches = (condition: object) => [
    { id: "test", if: condition },
    { id: "yes", needs: ["test"], transform: "yes" },
    { id: "no", else: "test", transform: "no" },
    { id: "end", needs: ["yes", "no"], merge: "first" },
  ];
  test.each([
    [{ equals: "ok" }, " OK ", "yes"],
    [{ contains: "urgent", not: true }, "Urgent!", "no"],
    [{ matches: "^\\d+$" }, "12a", "no"],
    [{ value: "{{input.n}}", above: 1, below: 3 }, '{"n": 2}', "yes"],
    [{ value: '{{input.gone | default: ""}}', empty: true }, "{}", "yes"],
    [{ above: 1 }, "many", null],
  ])("%j of %j leads to %s", async (condition, input, output) => {
    expect((await (await flow(branches(condition))).run(input)).output).toBe(output);
  });

  test.each([
    ["go", "skipped"],
    ["stop", "success"],
  ])("holds back a merge under else (%s)", async (input, outcome) => {
    const nodes = [
      { id: "test", if: { equals: "go" } },
      { id: "good", transform: "x" },
      { id: "none", if: { empty: true } },
      { id: "some", else: "test", needs: ["good", "none"], merge: "text" },
      { id: "nothing", else: "test", needs: ["none"], merge: "text" },
    ];
    expect(outcomes(await (await flow(nodes)).run(input))).toMatchObject({ some: outcome, nothing: "skipped" });
  });

  test("can be put to a model, whose evasion is a failure", async () => {
    const providers = [scriptedProvider(["Not at all polite.\nNO", "**Yes**", "Yes and no."])];
    const { run } = await flow(branches({ ask: "Is it polite?", model: "scripted/m" }), { providers });
    expect([(await run()).output, (await run()).output, (await run()).status]).toEqual(["no", "yes", "failed"]);
  });
});

test("a fork keeps its items' order, and tries only a failed item again", async () => {
  const seen = [];
  const flaky = {
    name: "flaky",
    processTask: ({ input }) =>
      seen.push(input) === 2 || input === "2 c" ? { outcome: "failure" } : { outcome: "success", output: input },
  };
  const nodes = [
    { id: "each", for_each: "{{input}}", agent: "flaky", input: "{{index}} {{item}}", retries: 1, concurrency: 1 },
    { id: "sum", needs: ["each"], transform: '{{each | join: "+"}}' },
  ];
  const { run } = await flow(nodes, { agents: [flaky] });
  expect(await run("- a\n- b\n\n- c")).toMatchObject({ output: "0 a+1 b", nodes: { each: { outcome: "partial" } } });
  expect(seen).toEqual(["0 a", "1 b", "1 b", "2 c", "2 c"]);
  expect(outcomes(await run("[]"))).toEqual({ each: "no_action_needed", sum: "skipped" });
});

test.each([{}, { for_each: "{{input}}" }])("the cost of a run includes the tries that failed (%j)", async (more) => {
  let tries = 0;
  const dear = {
    name: "dear",
    processTask: () => ({
      ...(++tries < 3 ? { outcome: "failure" } : { outcome: "success", output: "x" }),
      costUsd: 1,
    }),
  };
  const { run } = await flow([{ id: "a", agent: "dear", retries: 2, ...more }], { agents: [dear] });
  expect(await run()).toMatchObject({ status: "completed", costUsd: 3, nodes: { a: { costUsd: 3 } } });
});

test("the cost of a resumed run includes its conditions from before the pause", async () => {
  const first = gate("first");
  const nodes = [
    { id: "test", if: { ask: "Is it?", model: "scripted/m" } },
    { id: "a", needs: ["test"], agent: "first" },
    { id: "b", needs: ["a"], agent: "dear" },
  ];
  const agents = [first.agent, gives("dear", { outcome: "success", output: "x", costUsd: 1 })];
  const providers = [scriptedProvider(["YES"], { price: { input: 1000, output: 0 } })];
  const { workflows, path } = await flow(nodes, { agents, providers });
  const { id } = await workflows.start(path, { input: "in" });
  await first.reached;
  await workflows.pause(id);
  first.release();
  const { costUsd } = await workflows.wait(id);
  expect(costUsd).toBeGreaterThan(0);
  await workflows.resume(id);
  expect((await workflows.wait(id)).costUsd).toBeCloseTo(costUsd + 1, 10);
});

test("the output of a background node reaches nothing, even when it ends first", async () => {
  const late = gate("late");
  const nodes = [
    { id: "aside", transform: "aside", background: true },
    { id: "late", agent: "late" },
    { id: "next", needs: ["aside", "late"], agent: "shout" },
    { id: "all", needs: ["aside", "late"], merge: "list" },
  ];
  const { workflows, path } = await flow(nodes, { agents: [late.agent] });
  const { id } = await workflows.start(path, { input: "in" });
  await expect.poll(async () => outcomes(await workflows.get(id)).aside, { timeout: 20_000 }).toBe("success");
  late.release();
  expect((await workflows.wait(id)).output).toBe('LATE\n\n["late"]');
  const { run } = await flow(nodes.slice(0, 1), { output: "{{aside}}" });
  await expect(run()).rejects.toThrow("{{aside}} runs in the background");
});

test("a tool gets its arguments filled in, and what is inserted is never evaluated", async () => {
  const nodes = [
    { id: "sum", tool: "calculator", args: { expression: "{{input.n}} * 2" } },
    { id: "echo", transform: "{{input.text}}" },
  ];
  const text = "{{sum}} $& {{input | upper}}";
  expect((await (await flow(nodes, { output: "{{sum}} {{echo}}" })).run(JSON.stringify({ n: 21, text }))).output).toBe(
    `42 ${text}`,
  );
});

test("a node has a time limit for each of its tries", async () => {
  let tries = 0;
  const late = {
    name: "late",
    processTask: () => (++tries < 2 ? new Promise(() => {}) : { outcome: "success", output: "done" }),
  };
  const { run } = await flow([{ id: "a", agent: "late", timeout_ms: 1000, retries: 1 }], { agents: [late] });
  expect([(await run()).output, tries]).toEqual(["done", 2]);
});

test("a run can be paused, resumed and cancelled", async () => {
  const [first, second] = ["first", "second"].map(gate);
  const nodes = [
    { id: "a", agent: "first" },
    { id: "b", needs: ["a"], agent: "second" },
  ];
  const { agon, workflows, path } = await flow(nodes, { agents: [first.agent, second.agent] });
  const { id } = await workflows.start(path, { input: "in" });
  await first.reached;
  await expect(workflows.resume(id)).rejects.toMatchObject({ code: "conflict" });
  await workflows.pause(id);
  first.release();
  const paused = await workflows.wait(id);
  expect([paused.status, outcomes(paused)]).toEqual(["paused", { a: "success" }]);
  await workflows.resume(id);
  await second.reached;
  expect((await workflows.cancel(id)).status).toBe("cancelled");
  await expect.poll(async () => (await agon.task(`${id}:b:1`)).status).toBe("cancelled");
  await expect(workflows.resume(id)).rejects.toMatchObject({ code: "conflict" });
});

test("after kill -9 a run goes on from its finished nodes", async () => {
  const cwd = folder({
    "agents/step.mjs": `import { appendFileSync } from "node:fs";
      export default { processTask({ input }) { appendFileSync("asked", input + "\\n"); console.log("at " + input);
        return input === "two" && process.env.HANG ? new Promise(() => {}) : { outcome: "success", output: input }; } };`,
    "flow.workflow.md": file(
      [
        { id: "myFirst", input: "one" },
        { id: "second", needs: ["myFirst"], input: "two" },
      ],
      { output: "{{myFirst}} {{second}}" },
    ),
  });
  const { child, output, done } = start(cwd, ["workflow", "run", "flow.workflow.md", "--input", "go"], { HANG: "1" });
  await expect.poll(() => output.stderr, { timeout: 30_000 }).toContain("at two");
  child.kill("SIGKILL");
  await done;
  const resumed = await cli(cwd, "workflow", "resume", /Run (\S+)/.exec(output.stderr)[1], "--json");
  expect(resumed.json()).toMatchObject({
    status: "completed",
    output: "one two",
    nodes: { myFirst: { outcome: "success", output: "one" } },
  });
  expect(readFileSync(join(cwd, "asked"), "utf8")).toBe("one\ntwo\ntwo\n");
});

test("a whole workflow competes as one agent, at the cost of its contests", async () => {
  const provider = scriptedProvider([{ match: "", reply: ({ messages }) => `${messages[0].content}!` }], {
    price: { input: 1000, output: 0 },
  });
  const agents = [
    { name: "model", model: "scripted/m" },
    { name: "twice", workflow: "flow" },
  ];
  const agon = await configured(
    { agents },
    { providers: [provider] },
    { "workflows/flow.workflow.md": file([{ id: "a" }, { id: "b", needs: ["a"] }]) },
  );
  const { submissions, costUsd } = await agon.run({ input: "hi", strategy: "all" });
  expect(submissions.map(({ result }) => result.output).sort()).toEqual(["hi!", "hi!!"]);
  expect(costUsd).toBeCloseTo((await agon.ledger())[0].costUsd, 10);
  expect((await agon.run({ input: "hi", agents: ["twice"], budgetUsd: 0.035 })).submissions[0].result).toMatchObject({
    kind: "budget",
  });
  expect((await agon.rules()).features).toContain("workflows");
});

test("a workflow that is interrupted as an agent still costs what its earlier nodes did", async () => {
  const suspend = new AbortController();
  const reply = ({ messages }) => {
    if (messages[0].content === "hi!") suspend.abort();
    return `${messages[0].content}!`;
  };
  const provider = scriptedProvider([{ match: "", reply }], { price: { input: 1000, output: 0 } });
  const agents = [
    { name: "model", model: "scripted/m" },
    { name: "twice", workflow: "flow" },
  ];
  const agon = await configured(
    { agents },
    { providers: [provider] },
    { "workflows/flow.workflow.md": file([{ id: "a" }, { id: "b", needs: ["a"] }]) },
  );
  const request = { id: "t", input: "hi", agents: ["twice"] };
  await expect(agon.run(request, { suspend: suspend.signal })).rejects.toMatchObject({ code: "cancelled" });
  const { answer, costUsd } = await agon.run(request);
  expect(answer).toBe("hi!!");
  expect(costUsd).toBeCloseTo((await agon.ledger())[0].costUsd, 10);
});

test.each([
  ["PASS", "completed"],
  ["It would not PASS.\nFAIL", "failed"],
])("the bundled workflow that ends in %j is %s", async (verdict, status) => {
  const agon = await open({ agents: [says("a", ({ domain }) => (domain.endsWith("verify") ? verdict : domain))] });
  const run = await (await agon.workflows()).run("deliver", { input: "Write a poem." });
  expect([run.status, run.output]).toEqual([status, status === "completed" ? "workflow:deliver/implement" : null]);
});

describe("a mistake is reported with its line before anything runs", () => {
  const source = (line: string) => `---\nname: flow\nnodes:\n  - { id: a, agent: shout }\n  - ${line}\n---\n`;
  test.each([
    ["{ id: b, needs: [c] }\n  - { id: c, needs: [b] }", "cycle: b needs c needs b"],
    ["{ id: b, needs: [z] }", '"z", which is not a node'],
    ["{ id: a }", "two nodes"],
    ["{ id: b, agent: whisper }", '"whisper" is not registered'],
    ["{ id: b, tool: shell }", 'no tool "shell"'],
    ['{ id: b, input: "{{z}}" }', "{{z}} is not a node"],
    ['{ id: b, input: "{{a}}" }', "Add it to the needs"],
    ['{ id: b, input: "{{input | eval}}" }', "not a filter"],
    ['{ id: b, input: "{{process.exit(1) + 1}}" }', "not a name"],
    ["{ id: b, agent: shout, judge: vote }", "does not go with"],
    ["{ id: b, else: a }", "not a condition"],
    ["{ id: b, neds: [a] }", "unknown key"],
    ["{ id: b, input: Hello, world }", "unknown key"],
    ["{ id: b, tool: calculator, args: { expression: {{input}} } }", "needs quotation marks"],
    ["{ id: b, input: Sum {{input}} }", "needs quotation marks"],
    ["input: Errors in: this", "needs quotation marks"],
    ['{ id: b, input: "Sum {{input} up" }', "Write {{input}}."],
    ['{ id: b, if: "{{input}} > 3" }', "write its tests as keys"],
    ["{ id: b, if: { over: 3 } }", "Use one of: value"],
    ["{ id: b, tool: calculator, input: x }", 'under "args"'],
  ])("%s", async (line, message) => {
    const workflows = await (await open({ agents: [shout] })).workflows();
    const error = await workflows
      .start(join(folder({ "f.workflow.md": source(line) }), "f.workflow.md"), { input: "in" })
      .catch((thrown) => thrown);
    expect(error).toMatchObject({ isBadInput: true, message: expect.stringContaining(message) });
    expect([error.message.includes("f.workflow.md:5: "), await workflows.list()]).toEqual([true, []]);
  });

  test("with exit status 2", async () => {
    const { status, stderr } = await cli(
      folder({ "f.workflow.md": source("{ id: b }") }),
      "workflow",
      "run",
      "f.workflow.md",
      "--input",
      "x",
    );
    expect([status, stderr]).toEqual([2, expect.stringContaining("f.workflow.md:4: ")]);
  });
});

test("a key left without a value is as good as absent", async () => {
  const source = "---\nnodes:\n  - id: a\n    agent: shout\n    needs:\n    # - b\n    input:\n---\n";
  const workflows = await (await open({ agents: [shout] })).workflows();
  const path = join(folder({ "f.workflow.md": source }), "f.workflow.md");
  expect((await workflows.run(path, { input: "in" })).output).toBe("IN");
});

test("a filter's argument may be in single quotation marks", async () => {
  const { run } = await flow([{ id: "a", transform: "{{input | split: '+' | join: ' and '}}" }]);
  expect((await run("1+2")).output).toBe("1 and 2");
  const bars = await flow([{ id: "a", transform: "{{input | split: '|' | last}}" }]);
  expect((await bars.run("1|2")).output).toBe("2");
});

test.each([
  ["", "no front matter"],
  ["---\nnodes: *missing\n---\n", "valid YAML"],
])("the broken file %j is listed with its problem, beside the others", async (source, message) => {
  const { files } = await (await configured({}, {}, { "broken.workflow.md": source })).workflows();
  expect(await files.list()).toMatchObject([
    { name: "broken", problem: { message: expect.stringContaining(message) } },
    { name: "deliver", problem: null },
  ]);
});

test("asking plain text for a field says how to get the text", async () => {
  const { run } = await flow([{ id: "a", agent: "shout" }], { output: "{{a.output}}" });
  expect((await run()).error).toContain("For the whole text, write {{a}}.");
});

test.each([{ agent: "unpriced" }, {}, { if: { ask: "Is it?", model: "lab/m" } }])(
  "a budget over an unknown price in the later node %j is refused before the first",
  async (later) => {
    const agon = await configured(
      {
        providers: { lab: { type: "openai", base_url: (await modelServer()).url } },
        agents: [{ name: "unpriced", model: "lab/m" }],
      },
      {},
      {
        "flow.workflow.md": file([
          { id: "a", transform: "x" },
          { id: "b", needs: ["a"], ...later },
        ]),
      },
    );
    const workflows = await agon.workflows();
    await workflows.check("flow");
    await expect(workflows.run("flow", { input: "hi" }, { budgetUsd: 1 })).rejects.toMatchObject({
      code: "unknown_price",
    });
    expect(await workflows.list()).toEqual([]);
  },
);
