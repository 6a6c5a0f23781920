import { join } from "node:path";
import { expect, test } from "vitest";
import { open } from "../support/arena.js";
import { cli, start } from "../support/cli.js";
import { folder } from "../support/files.js";
import { serve } from "../support/http.js";
import { saying, shown, verdict } from "../support/judges.js";
import { chatText } from "../support/models.js";

const configured = (yaml: string, options = {}) =>
  open({ config: join(folder({ "agon.yaml": yaml }), "agon.yaml"), env: {}, agents: saying("x", "y"), ...options });

test("a task's judge goes before its domain's, and that before the default", async () => {
  const agon = await configured(`judge: metrics
judges:
  - { name: has-x, type: checks, checks: [{ contains: X, ignore_case: true }] }
domains:
  Law: { judge: has-x }
  art: { judge: { type: checks, checks: [{ exact: y }] } }
  empty:
`);
  const run = (request) => agon.run({ input: "q", ...request });
  expect(await run({ domain: "LAW" })).toMatchObject({ judge: "has-x", answer: "x" });
  expect(await run({ domain: "art" })).toMatchObject({ judge: "art:checks", answer: "y" });
  expect(await run({ domain: "art", judge: "has-x" })).toMatchObject({ judge: "has-x", answer: "x" });
  expect(await run({ domain: "empty" })).toMatchObject({ judge: "metrics" });
  const ablated = agon.openRun({ id: "r", without: ["judge"] });
  expect((await ablated.run({ input: "q", domain: "art" })).judge).toBe("vote");
});

test("a budget is refused before anyone is asked when a member's price is unknown", async () => {
  const agon = await configured(`providers: { lab: { type: openai, base_url: "http://127.0.0.1:1/v1" } }
domains: { law: { judge: { type: consensus, judges: [vote, { type: llm, model: lab/secret }] } } }`);
  await expect(agon.run({ input: "q", domain: "law", budgetUsd: 1 })).rejects.toMatchObject({ code: "unknown_price" });
  expect((await agon.run({ input: "q", budgetUsd: 1 })).status).toBe("completed");
});

test.each([
  ["judge: llm", /:1: Judge "llm" is not registered\. Write judge: \{ type: llm, model/],
  ["judge:\n  type: llm", /:1: "model": expected string, but it is missing/],
  ["judge:\n  type: llm\n  model: nowhere/m", /:3: There is no provider "nowhere"/],
  ["judge:\n  type: llm\n  model: ollama/m\n  rubrik: x", /:4: unknown key "rubrik"/],
  ["judge:\n  type: llm\n  model: ollama/m\n  tools: [pyton]", /:4: There is no tool "pyton"/],
  ["judge:\n  model: ollama/m", /:1: the judge has no "type"/],
  ["judge: { type: metrics, weights: { cost: 0 } }", /:1: "weights": give one weight above 0/],
  ["judges:\n  - type: consensus\n    judges:\n      - vote\n      - nobody", /:5: Judge "nobody" is not registered/],
  ["judges:\n  - { name: p, type: consensus, judges: [vote, p] }", /:2: the judge "p" consults itself/],
  ["judges:\n  - { name: p, type: consensus, judges: [vote, vote] }", /:2: the judge "vote" is on the panel twice/],
  ["judges:\n  - { type: metrics }\n  - { type: metrics }", /Two judges are named "metrics", in \S+:2 and in \S+:3/],
  ["judge:\n  type: checks\n  checks:\n    - exact: 1\n    - regex: '('", /:5: this check cannot be used/],
  ["judge:\n  type: checks\n  checks:\n    - equals: 1", /:4: a check needs one of: exact, .*json_schema/],
  ["judge:\n  type: checks\n  checks:\n    - json_schema: { requird: [a] }", /:4: .*"requird" is not a keyword/],
  ["domains:\n  law:\n    judge: nobody", /:3: Judge "nobody" is not registered/],
  ["domains:\n  law:\n    juge: vote", /:3: unknown key "domains.law.juge"/],
  ["domains:\n  law:\n  LAW:", /:3: .*this domain is there twice/],
])("the config %j is refused, with its line", async (yaml, message) => {
  await expect(configured(yaml)).rejects.toMatchObject({ isBadInput: true, message: expect.stringMatching(message) });
});

test("agon init sets a judge model, and agon judges shows how it did", { timeout: 30_000 }, async () => {
  const { url } = await serve(({ path, body }) => {
    if (path === "/api/tags") return { json: { models: [] } };
    if (path === "/v1/models") return { json: { data: [{ id: "one" }, { id: "two" }] } };
    const { model, messages } = JSON.parse(body);
    if (!body.includes("<<<TASK")) return chatText(`FINAL ANSWER: ${model}`);
    return chatText(verdict(shown({ messages: messages.slice(-1) })[0] === "two" ? "A" : "B"));
  });
  const cwd = folder();
  const init = await start(cwd, ["init", "--json", "--url", `${url}/v1`], { OLLAMA_HOST: url }).done;
  expect(init.json().judge).toBe("local/one");
  const record = (await cli(cwd, "ask", "--short", "--json", "q")).json();
  expect(record).toMatchObject({ answer: "two", judge: "llm" });
  await cli(cwd, "feedback", record.id, "--answer", "two");
  const { stdout } = await cli(cwd, "judges");
  expect(stdout).toMatch(/^llm +1 +100\.0% of 1 +0 of 1 +0 +unknown/m);
  expect(stdout).toContain("llm judged its own model's work 1 time");
});
