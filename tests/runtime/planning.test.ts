import { createChatAgent, scriptedProvider } from "agon-arena";
import { expect, test } from "vitest";
import { open } from "../support/arena.js";

const TASK = "First find both harbours' depths, then give the difference.";
const plan = (...steps: object[]) => JSON.stringify({ steps });
const reason = (id: string, ...needs: string[]) => ({ id, type: "reason", needs, task: `do ${id}` });
const PLANNING = "Break it into";
const ANSWER = { match: /First find.*<context type="step"/s, reply: ({ messages }) => messages.at(-1).content };

async function planned(script, options = {}) {
  const provider = scriptedProvider(script);
  const agon = await open({
    agents: [createChatAgent({ provider, planning: true, tools: ["calculator"], ...options })],
  });
  return { agon, provider };
}

test("a simple task gets no plan, and a run can switch planning off", async () => {
  const { agon, provider } = await planned(["Paris", "3"]);
  expect((await agon.run({ input: "What is the capital of France?" })).answer).toBe("Paris");
  expect((await agon.openRun({ id: "r", without: ["planning"] }).run({ input: TASK })).answer).toBe("3");
  expect(provider.calls).toHaveLength(2);
});

test("independent steps run at once, and each gets the results that it needs", async () => {
  let bothAsked: () => void;
  const together = new Promise<void>((resolve) => (bothAsked = resolve));
  const steps = [
    reason("north"),
    { id: "south", type: "work", needs: [], task: "do south" },
    { id: "gap", type: "tool", tool: "calculator", needs: [], task: '{"expression": "{{north}} - {{south}}"}' },
  ];
  const { agon, provider } = await planned([
    { match: PLANNING, reply: plan(...steps) },
    { match: "Your step: do north", reply: () => together.then(() => "19") },
    {
      match: "Your step: do south",
      reply: () => bothAsked() ?? { toolCalls: [{ name: "calculator", arguments: { expression: "3 * 4" } }] },
    },
    { match: /^12$/, reply: "12" },
    {
      match: 'source="gap',
      reply: ({ messages }) => `FINAL ANSWER: ${/source="gap.*\n(.*)/.exec(messages.at(-1).content)[1]}`,
    },
  ]);
  const { id, answer } = await agon.run({ input: TASK, short: true });
  expect(answer).toBe("7");
  expect(provider.calls.map(({ system }) => /FINAL ANSWER/.test(system ?? ""))).toEqual([
    false,
    false,
    false,
    false,
    true,
  ]);
  const { calls } = await agon.work(id);
  expect(calls.map(({ purpose }) => purpose)).toEqual(["plan", "step", "step", "step", "answer"]);
});

test("after a failure the rest is planned again, without repeating what was done", async () => {
  const { agon, provider } = await planned([
    { match: PLANNING, reply: [plan(reason("a"), reason("b"), reason("c", "b")), plan(reason("a"), reason("d", "a"))] },
    { match: "Your step: do b", reply: "FAILED: the chart is lost" },
    { match: "Your step: do a", reply: ["alpha"] },
    { match: /alpha.*Your step: do d/s, reply: "delta" },
    ANSWER,
  ]);
  expect((await agon.run({ input: TASK })).answer).toMatch(/alpha.*delta/s);
  expect(provider.calls[3].messages[0].content).toMatch(/the chart is lost.*It needs b.*finished steps: a\./s);
  expect(provider.calls).toHaveLength(6);
});

test("replanning is bounded, and the task is still answered", async () => {
  const script = [{ match: PLANNING, reply: plan(reason("a")) }, { match: "Your step", reply: "FAILED: no" }, ANSWER];
  const { agon, provider } = await planned(script, { planning: { replans: 1 } });
  expect((await agon.run({ input: TASK })).answer).toContain("It was not done");
  expect(provider.calls).toHaveLength(5);
});

test.each([
  [plan(reason("a", "b"), reason("b", "a")), "cycle: a needs b needs a"],
  [plan(reason("a", "z")), '"z", which is not a node'],
  [plan({ id: "a", type: "tool", tool: "shell", needs: [], task: "{}" }), "no tool"],
  ["Step one: think.", "not valid JSON"],
])("a plan that is not valid is asked for once more, and then done without (%#)", async (bad, problem) => {
  const { agon, provider } = await planned([bad, bad, "Direct."]);
  expect((await agon.run({ input: TASK })).answer).toBe("Direct.");
  expect(provider.calls[1].messages.at(-1).content).toContain(problem);
});

test("an outage in a step is an outage, not a reason to plan again", async () => {
  const { agon } = await planned([plan(reason("a")), new Error("overloaded")]);
  expect((await agon.run({ input: TASK })).submissions[0].result).toMatchObject({ kind: "provider" });
});

test("an interrupted plan goes on from its finished steps", async () => {
  const suspend = new AbortController();
  const interrupt = () => new Promise<never>(() => suspend.abort());
  const { agon, provider } = await planned([
    { match: PLANNING, reply: [plan(reason("a"), reason("b", "a"))] },
    { match: "Your step: do a", reply: ["alpha"] },
    { match: "Your step: do b", reply: [interrupt, "beta"] },
    ANSWER,
  ]);
  await expect(agon.run({ id: "t", input: TASK }, { suspend: suspend.signal })).rejects.toMatchObject({
    code: "cancelled",
  });
  expect((await agon.run({ id: "t", input: TASK })).answer).toMatch(/alpha.*beta/s);
  expect(provider.calls).toHaveLength(5);
});
