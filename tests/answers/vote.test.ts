import { clustersOf, createChatAgent, scriptedProvider } from "agon-arena";
import { describe, expect, test } from "vitest";
import { open, says } from "../support/arena.js";
import { cli } from "../support/cli.js";
import { folder } from "../support/files.js";
import { saying } from "../support/judges.js";
import { service } from "../support/server.js";

const replying = (...replies: string[]) =>
  replies.map((reply, i) => createChatAgent({ name: "abcde"[i], provider: scriptedProvider([{ match: "", reply }]) }));

async function contest(agents, request = {}) {
  const agon = await open({ agents, strategy: "all" });
  const record = await agon.run({ input: "q", short: true, ...request });
  const groups = clustersOf(record, record.submissions).map(({ submissions }) =>
    submissions
      .map(({ agent }) => agent)
      .sort()
      .join(""),
  );
  return { agon, record, groups: groups.sort() };
}

describe("the vote", () => {
  test.each([
    ["Half of one?", ["2", "2", "0.5", "1/2", "\\frac{1}{2}"]],
    ["Capital of France? A) Lyon B) Paris", ["A", "A", "B", "(B)", "B) Paris"]],
    ["Capital of France? A) Lyon B) Paris", ["A", "Lyon", "Paris", "b", "Option B"]],
    ["Price?", ["900", "900", "1000", "\\boxed{\\$1{,}000}", "\\boxed{1{,}000}"]],
    ["How many clips?", ["70", "70", "72", "72 clips", "(72)"]],
  ])("%s %j is won by one answer in three spellings", async (input, answers) => {
    const { record, groups } = await contest(replying(...answers.map((each) => `FINAL ANSWER: ${each}`)), { input });
    expect(groups).toEqual(["ab", "cde"]);
    expect(["c", "d", "e"]).toContain(record.answeredBy);
  });

  test.each([
    [['{"a":1,"b":2}', '{"b":2,"a":1}'], ["ab"]],
    [["A, B and C", "A, B, C"], ["ab"]],
    [["\\boxed{\\frac{\\sqrt{3}}{2}}", "\\frac{\\sqrt{3}}{2}"], ["ab"]],
    [
      ["f'(x)", "f(x)"],
      ["a", "b"],
    ],
    [
      ['\n```json\n{\n "a": 1\n}\n```', '\n```json\n{\n "a": 2\n}\n```'],
      ["a", "b"],
    ],
    [
      ["5", "5 km", "5 m", "5.0", "5 kilometres"],
      ["ad", "be", "c"],
    ],
    [
      ["'abc'", "abc", "ABC"],
      ["ab", "c"],
    ],
  ])("%j fall into %j", async (answers, groups) => {
    expect((await contest(replying(...answers.map((each) => `FINAL ANSWER: ${each}`)))).groups).toEqual(groups);
  });

  test.each([true, false])("is never won by those who do not know (short: %s)", async (short) => {
    const agents = saying("I don't know.", "I don’t know", "Unable to determine", "Unable to determine.", "Oslo");
    expect((await contest(agents, { short })).record.answer).toBe("Oslo");
  });

  test.each([
    ["None", "q"],
    ["Cannot be determined", "Is it true, false, or cannot be determined?"],
    ["I don't know", "What did he say? A) Yes B) I don't know"],
    ["I don't know, but probably Bern", "q"],
  ])("counts %j as an answer to %j", async (answer, input) => {
    expect((await contest(saying("Yes", answer, answer), { input })).record.answer).toBe(answer);
  });

  test("compares tool calls by name and arguments", async () => {
    const calls = (name: string, tool: string, args: string) => ({
      name,
      processTask: () => ({
        outcome: "success",
        output: "Calling.",
        toolCalls: [{ id: name, name: tool, arguments: args }],
      }),
    });
    const agents = [
      calls("a", "book", '{"to":"Oslo","seats":3}'),
      calls("b", "book", '{"to":"Oslo","seats":2}'),
      calls("c", "book", '{ "seats": 2, "to": "Oslo" }'),
      calls("d", "cancel", '{"to":"Oslo","seats":2}'),
      says("e", "Calling."),
    ];
    expect((await contest(agents, { short: false })).groups).toEqual(["a", "bc", "d", "e"]);
    expect((await contest(agents, { answerFields: ["to"] })).groups).toEqual(["abc", "d", "e"]);
  });

  test("on code decides nothing unless two answers are the same", async () => {
    const { record } = await contest(saying("x = 1", "x = 1.0"), { answerKind: "code" });
    expect(record.verdict.winner).toBeNull();
  });
});

describe("the kind of answer and its fields", () => {
  const LABELS = ['{"label":"ham","why":"x"}', '{"label":"spam","why":"y"}', '{"why":"z","label":"spam"}'];
  const settings = { answerKind: "json", answerFields: ["label"] };

  test.each([
    ["the arena", settings, {}],
    ["a domain", { domains: { triage: settings } }, { domain: "triage" }],
    ["a request", {}, settings],
  ])("can be set for %s in the library", async (_, options, request) => {
    const agon = await open({ agents: saying(...LABELS), strategy: "all", ...options });
    expect((await agon.run({ input: "q", ...request })).answer).toBe(LABELS[1]);
  });

  test.each([
    ["answer_kind: json\nanswer_fields: [label]", []],
    ["domains: { triage: { answer_kind: json, answer_fields: [label] } }", ["--domain", "triage"]],
    ["", ["--answer-kind", "json", "--answer-fields", "label"]],
  ])("can be set by the config %j and the flags %j, and hold for later feedback", async (config, flags) => {
    const agents = LABELS.map((output, i) => [
      `agents/${"abc"[i]}.mjs`,
      `export default { processTask: () => (${JSON.stringify({ outcome: "success", output })}) };`,
    ]);
    const cwd = folder({ "agon.yaml": `strategy: all\n${config}`, ...Object.fromEntries(agents) });
    const { id, answer } = (await cli(cwd, "ask", "q", "--json", ...flags)).json();
    expect(JSON.parse(answer).label).toBe("spam");
    const { graded } = (await cli(cwd, "feedback", id, "--answer", '{"label":"spam"}', "--json")).json();
    expect([graded.right.sort(), graded.wrong]).toEqual([["b", "c"], ["a"]]);
  });

  test("can be set over HTTP, where a response_format implies JSON", async () => {
    const api = await service({ agents: saying(...LABELS), strategy: "all" });
    expect((await api.ask({ answer_kind: "json", answer_fields: ["label"] })).answer).toBe(LABELS[1]);

    const replies = ['{"a":2,"b":1}', '{"a":1,"b":2}', '{\n"b":2,"a":1}'];
    const chat = await service({ agents: replying(...replies), strategy: "all" });
    const messages = [{ role: "user", content: "q" }];
    const body = { model: "agon", messages, response_format: { type: "json_object" } };
    const { choices } = await chat.write("/v1/chat/completions", body);
    expect(JSON.parse(choices[0].message.content)).toEqual({ a: 1, b: 2 });
  });
});

describe("feedback with the right answer", () => {
  test.each([
    ["Paris", "The capital is Paris.", true],
    ["Paris", "It's **Paris**!", true],
    ["Paris", "The capital is Lyon.", false],
    ["Paris", "Lyon", false],
    ["Paris", "I don't know", false],
    ["Paris", "The capital is not Paris.", null],
    ["Paris", "Paris is the capital.", null],
    ["Paris", "Paris, France", null],
    ["Paris", "They govern from the City of Light.", null],
    ["The capital is Paris", "Paris", null],
    ["巴黎", "法国的首都是巴黎。", null],
    ["0.5", "The result is 1/2.", true],
    ["1000", "She earned $1,000.", null],
    ["5", "-5", false],
    ["5", "The sum is 5.5", false],
    ["spam", '{"label":"spam"}', null],
  ])("%j marks %j as %s", async (answer, output, isRight) => {
    const { agon, record } = await contest([says("a", output), says("b", answer)], { short: false });
    await agon.feedback(record.id, { answer });
    const { contest: summary, right } = (await agon.evidence()).at(-1);
    expect(right[summary.attempts.findIndex(({ agent }) => agent === "a")]).toBe(isRight);
  });

  test("says so where it cannot tell, and teaches nothing", async () => {
    const agent = 'export default { processTask: () => ({ outcome: "success", output: "Paris, or else Lyon" }) };';
    const cwd = folder({ "agents/a.mjs": agent });
    const { id } = (await cli(cwd, "ask", "q", "--json")).json();
    const before = (await cli(cwd, "leaderboard", "--json")).json();
    expect((await cli(cwd, "feedback", id, "--answer", "Paris")).stdout).toContain("Cannot tell whether a gave");
    expect((await cli(cwd, "leaderboard", "--json")).json()).toEqual(before);
  });
});
