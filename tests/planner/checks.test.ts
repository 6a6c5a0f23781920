import { expect, test } from "vitest";
import { asked, open, share } from "../support/arena.js";
import { knows, meanCost, priced, send } from "./support.js";

const judge = { type: "checks", checks: [{ exact: "right" }] } as const;

test("with a check, the agent that pays best is tried first, and the baseline last", async () => {
  const agents = [
    priced("big", 1, "right"),
    priced("useless", 0.3, "wrong"),
    priced("handy", 0.1, knows("handy", 0.7)),
  ];
  const records = await send(await open({ agents, baseline: "big", judge }), 120, { short: false });
  expect(records.map(({ answer }) => answer)).toEqual(Array(120).fill("right"));
  expect(meanCost(records)).toBeLessThan(0.6);
  for (const { submissions, routing } of records) {
    expect(submissions.map(({ result }) => result.output).indexOf("right")).toBe(submissions.length - 1);
    expect(routing.plan).toMatchObject({ method: "check", audited: false });
  }
  const late = records.slice(60);
  expect(share(late, (record) => ["handy", "handy,big"].includes(asked(record).join()))).toBeGreaterThan(0.85);
});

test("when nothing passes, the caller gets the baseline's answer, and nobody wins", async () => {
  const agon = await open({ agents: [priced("big", 1, "close"), priced("small", 0.1, "far")], baseline: "big", judge });
  expect(await agon.run({ input: "q" })).toMatchObject({
    answer: "close",
    verdict: { winner: null },
    routing: { stoppedBecause: "No answer passed the check." },
  });
});

const withSchema = (input: string) => ({
  input,
  conversation: {
    messages: [{ role: "user", content: input }],
    schema: { type: "object", required: ["n"], properties: { n: { type: "number" } } },
  },
});

test("a request's schema is a check", async () => {
  const small = priced("small", 0.1, ({ input }) => (input === "easy" ? '{"n":1}' : '{"n":"one"}'));
  const agon = await open({ agents: [priced("big", 1, '{"n":2}'), small], baseline: "big" });
  expect(await agon.run(withSchema("easy"))).toMatchObject({ answer: '{"n":1}', costUsd: 0.1, judge: "schema" });
  expect(asked(await agon.run(withSchema("hard")))).toEqual(["small", "big"]);
});

test("with answer_fields, a valid form is not enough", async () => {
  const agents = [priced("big", 1, '{"n":2}'), priced("small", 0.1, '{"n":1}')];
  const agon = await open({ agents, baseline: "big", answerFields: ["n"] });
  const records = await send(agon, 60, { ...withSchema("q"), short: false });
  expect(share(records, ({ answeredBy }) => answeredBy === "big")).toBeGreaterThan(0.95);
});
