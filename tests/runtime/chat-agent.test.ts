import { join } from "node:path";
import { createChatAgent, scriptedProvider } from "agon-arena";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { open } from "../support/arena.js";
import { PNG } from "../support/documents.js";
import { folder } from "../support/files.js";
import { configured } from "../support/models.js";
import { resultOf } from "../support/outside.js";

const short = (reply: string) => resultOf(createChatAgent({ provider: scriptedProvider([reply]) }), { short: true });

describe("a short answer", () => {
  test.each([
    ["Thinking.\nFINAL ANSWER: 42", "42"],
    ["FINAL ANSWER: 41\nNo, wait.\nFinal answer: 42\n\nHope that helps!", "42"],
    ["**FINAL ANSWER:** 42", "42"],
    ["**FINAL ANSWER: 42**", "42"],
    ["**Final Answer**: **Saint Louis**.", "Saint Louis"],
    ["### FINAL ANSWER:\n\n`a, b, c`", "a, b, c"],
    ["FINAL ANSWER:\n```text\n42\n```", "42"],
    ["FINAL ANSWER: $\\boxed{42}$", "42"],
    ["FINAL ANSWER: [Paris]", "Paris"],
    ["FINAL ANSWER: 3.5.", "3.5"],
    ["FINAL ANSWER: $5", "$5"],
    ["FINAL ANSWER: [1, 2]", "[1, 2]"],
    ["FINAL ANSWER: A*", "A*"],
    ["__Final answer:__ 7", "7"],
    ["FINAL ANSWER: **Oslo**, **Bern**", "Oslo, Bern"],
    ["**FINAL ANSWER:** **42** apples", "42 apples"],
    ["FINAL ANSWER: `a`, `b`", "a, b"],
    ["FINAL ANSWER: 2**3**4", "2**3**4"],
    ["FINAL ANSWER: U.S.", "U.S."],
    ["<think>FINAL ANSWER: 41</think>FINAL ANSWER: 42", "42"],
  ])("%j is %j, and the whole reply is kept", async (reply, output) => {
    expect(await short(reply)).toEqual({ outcome: "success", output, trace: reply });
  });

  test("without the marker is counted apart, and prose has only half a vote", async () => {
    expect(await short("**42**")).toMatchObject({ outcome: "success", output: "42", unmarked: true });
    expect(await short("It could be 42.\nOr not.")).toMatchObject({ outcome: "partial", unmarked: true });
  });

  test("under a heading is taken if nothing else follows", async () => {
    const boxed = await short("Six sevens.\n\n**Final Answer**\n\\[\n\\boxed{42}\n\\]");
    expect(boxed).toMatchObject({ outcome: "success", output: "42", unmarked: true });
    expect(await short("## Final answer\nIt could be 42.\nOr not.")).toMatchObject({ outcome: "partial" });
  });

  test.each(["FINAL ANSWER:", "<think>FINAL ANSWER: 41"])("%j is no answer", async (reply) => {
    expect(await short(reply)).toMatchObject({ outcome: "failure", kind: "no_answer" });
  });

  test("survives any work before it and any emphasis around it", async () => {
    let reply = "";
    const agon = await open({
      agents: [createChatAgent({ provider: scriptedProvider([{ match: "q", reply: () => reply }]) })],
    });
    const answers = fc.stringMatching(/^[A-Za-z0-9]([A-Za-z0-9 ,/-]{0,20}[A-Za-z0-9])?$/);
    const property = fc.asyncProperty(
      fc.string(),
      answers,
      fc.constantFrom("", "*", "**", "`"),
      async (work, answer, mark) => {
        reply = `${work}\nFINAL ANSWER: ${mark}${answer}${mark}`;
        expect((await agon.run({ input: "q", short: true })).answer).toBe(answer);
      },
    );
    await fc.assert(property, { seed: 1 });
  });

  test("is asked for only when it is wanted", async () => {
    const provider = scriptedProvider(["a", "FINAL ANSWER: b"]);
    const agon = await open({ agents: [createChatAgent({ provider, prompt: "Be kind." })] });
    await agon.run({ input: "q", short: true });
    expect((await agon.run({ input: "q" })).answer).toBe("FINAL ANSWER: b");
    expect(provider.calls.map(({ system }) => system)).toEqual([
      expect.stringMatching(/^Be kind.*FINAL ANSWER:/s),
      "Be kind.",
    ]);
  });
});

test("an agent with no tools gets its attachments in the prompt, and is told of one that cannot be read", async () => {
  const root = folder({ "a.csv": "name;n\nAda;3\n", "b.png": PNG, "c.pdf": "%PDF-1.4 broken" });
  const provider = scriptedProvider(["ok"]);
  const attachments = ["a.csv", "b.png", "c.pdf"].map((name) => join(root, name));
  expect(await resultOf(createChatAgent({ provider }), { attachments })).toMatchObject({ output: "ok" });
  const [files, image, question] = provider.calls[0].messages[0].content;
  expect(files.text).toMatch(/source="a.csv".*Ada.*source="c.pdf">\nThis file could not be read/s);
  expect(files.text).not.toContain(root);
  expect([image.data, question.text]).toEqual([PNG.toString("base64"), "q"]);
});

describe("the scripted provider", () => {
  test("tries its rules, then its sequence, and then fails", async () => {
    const provider = scriptedProvider([{ match: /sum/, reply: ["3", "4"] }, { match: "name", reply: "Ada" }, "next"]);
    const agon = await open({ agents: [createChatAgent({ provider })] });
    const answers = [];
    for (const input of ["sum", "name", "sum", "name", "sum"]) answers.push((await agon.run({ input })).answer);
    expect(answers).toEqual(["3", "Ada", "4", "Ada", "next"]);
    expect((await agon.run({ input: "more" })).submissions[0].result.reason).toMatch(/no reply for call 6: "more"/);
  });

  test("is never a fallback", async () => {
    await expect(configured({ agents: [{ name: "a", model: "scripted/m" }] })).rejects.toMatchObject({
      code: "unknown_model",
    });
  });
});

describe("definitions", () => {
  const echo = `export default { name: "echo", complete: async ({ model, system }) => ({ text: model + " " + system }) };`;
  const load = (files: Record<string, string | Uint8Array>, config = {}) =>
    configured({ plugins: ["./echo.mjs"], ...config }, {}, { "echo.mjs": echo, ...files });

  test("a Markdown file is an agent, on a provider that a plugin registers", async () => {
    const markdown = Buffer.from(
      "\ufeff\r\n---\r\nmodel: echo/org/big\r\ndomains: math, logic\r\n---\r\n\r\nBe exact.\r\n",
      "utf16le",
    );
    const agon = await load({ "agents/solver.md": markdown, "agents/README.md": "# Our agents" });
    expect(agon.agents).toMatchObject([{ name: "solver", domains: ["math", "logic"] }]);
    expect((await agon.run({ input: "q" })).answer).toBe("org/big Be exact.");
  });

  test("a changed prompt is a new version, and a changed description is not", async () => {
    const version = async (fields: object) =>
      (await load({}, { agents: [{ name: "a", model: "echo/m", ...fields }] })).agents[0].version;
    expect(await version({ description: "new" })).toBe(await version({}));
    expect(await version({ prompt: "new" })).not.toBe(await version({}));
  });

  test("the bundled researcher and coder need only a model", async () => {
    const agon = await load(
      {},
      { agents: ["researcher", "coder"].map((base) => ({ extends: base, model: "echo/m" })) },
    );
    expect((await agon.run({ input: "q", capabilities: ["web"] })).answer).toMatch(/^m You answer questions/);
    expect((await agon.run({ input: "q", agents: ["coder"] })).answer).toMatch(/^m You solve problems/);
  });

  test.each([
    ["---\nmodel: echo/m\ntemprature: 1\n---", /a\.md:3: unknown key "temprature"/],
    ["---\n\nmodel: gpt-5\n---", /a\.md:3: The model "gpt-5" names no provider/],
    ["---\nmodel: opnai/gpt-5\n---", /a\.md:2: There is no provider "opnai"/],
    ["---\nmodel: echo/m\ntools: [pyton]\n---", /a\.md:3: There is no tool "pyton".*python/],
    ["---\nmodel: echo/m\nmax_cost_usd: 1\n---", /a\.md:2: .*price of echo\/m is unknown/],
    ["---\nextends: wizard\n---", /a\.md:2: .*coder, researcher/],
    ["Just a prompt.", /a\.md:1: there is no front matter/],
  ])("a mistake names its file and line (%#)", async (text, message) => {
    await expect(load({ "agents/a.md": text })).rejects.toMatchObject({
      isBadInput: true,
      message: expect.stringMatching(message),
    });
  });

  test("a key written where its variable belongs is not echoed", async () => {
    const error = await load({}, { providers: { openai: { api_key_env: "sk-proj-abc123" } } }).catch(
      (thrown) => thrown,
    );
    expect(error.message).toMatch(/not the key itself/);
    expect(error.message).not.toContain("abc123");
  });
});

test("a cap that the caller set costs the agent no reputation, and its own does", async () => {
  const provider = scriptedProvider([{ match: "q", reply: { stopReason: "truncated" } }]);
  const agon = await open({ agents: [createChatAgent({ provider })] });
  await agon.run({ input: "q", conversation: { messages: [{ role: "user", content: "q" }], maxTokens: 1 } });
  await agon.run({ input: "q" });
  expect((await agon.leaderboard()).agents).toMatchObject([{ failures: 1 }]);
});
