import { expect, test } from "vitest";
import { asked, open, share } from "../support/arena.js";
import { prefers } from "../support/judges.js";
import { field, heard, priced, send } from "./support.js";

const writers = (small: (task) => string) => [
  priced("big", 1, "A good reply, by one."),
  priced("small", 0.1, (task) => `A ${small(task)} reply, by another.`),
];

test("free text takes one call, and a domain moves to a cheaper agent only on a judge's evidence", async () => {
  const agon = await open({
    agents: writers(({ domain }) => (domain === "notes" ? "good" : "poor")),
    baseline: "big",
    tolerance: 0.15,
    providers: [prefers((answer) => answer.includes("good"), { name: "p", price: { input: 1, output: 1 } })],
    judge: { type: "llm", model: "p/m" },
  });
  const [notes, essays] = [[], []];
  for (let from = 0; from < 300; from += 2) {
    notes.push(...(await send(agon, 1, { from, domain: "notes", short: false })));
    essays.push(...(await send(agon, 1, { from: from + 1, domain: "essays", short: false })));
  }
  for (const record of [...notes, ...essays]) expect(heard(record)).toHaveLength(1);
  expect(notes.slice(0, 10).map(heard)).toEqual(Array(10).fill(["big"]));
  expect(share(notes.slice(-40), ({ answeredBy }) => answeredBy === "small")).toBeGreaterThan(0.7);
  expect(new Set(essays.map(({ answeredBy }) => answeredBy))).toEqual(new Set(["big"]));

  const { submissions, costUsd } = essays[0];
  expect(submissions[1].background).toMatchObject({ reason: "audit", judged: "worse" });
  expect(costUsd).toBeCloseTo(1.1 + submissions[1].background.judgingUsd, 10);
  expect(costUsd).toBeGreaterThan(1.1);
});

test("without a model judge the baseline answers free text alone, and the savings say why", async () => {
  const agon = await open({ agents: writers(() => "good"), baseline: "big" });
  expect((await send(agon, 5, { short: false })).map(asked)).toEqual(Array(5).fill(["big"]));
  expect((await agon.savings()).notes).toEqual([
    expect.stringContaining("Nothing was saved"),
    expect.stringContaining("no model judge is set"),
  ]);
});

const chat = (...messages) => ({ input: messages.at(-1).content, short: true, conversation: { messages } });
const user = (content: string) => ({ role: "user", content });

test("a conversation stays with its first agent", async () => {
  const agon = await open({ agents: field(), baseline: "big" });
  await send(agon, 150);
  const firsts = new Set();
  for (let i = 0; i < 30; i++) {
    const first = await agon.run(chat(user(`opening ${i}`)));
    const turns = [user(`opening ${i}`), { role: "assistant", content: first.answer }, user("And then?")];
    const second = await agon.run(chat(...turns));
    const third = await agon.run(chat(...turns, { role: "assistant", content: second.answer }, user("Why?")));
    expect([asked(second), asked(third)]).toEqual([[first.answeredBy], [first.answeredBy]]);
    firsts.add(first.answeredBy);
  }
  expect(firsts.size).toBeGreaterThan(1);
});

test("a client's tool loop that began elsewhere goes to the baseline", async () => {
  const agon = await open({ agents: field(), baseline: "big" });
  await send(agon, 150);
  for (let i = 0; i < 10; i++) {
    const call = { role: "assistant", content: "", toolCalls: [{ id: "c", name: "look", arguments: "{}" }] };
    const record = await agon.run(
      chat(user(`q${i}`), call, { role: "tool", callId: "c", name: "look", content: "found" }),
    );
    expect(asked(record)).toEqual(["big"]);
  }
});
