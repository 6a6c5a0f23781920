import { join } from "node:path";
import { createChatAgent, seededRandom } from "agon-arena";
import { expect, test } from "vitest";
import { open, play, share } from "../support/arena.js";
import { folder } from "../support/files.js";
import { model, prefers, saying, shown, standing } from "../support/judges.js";

/** Picks the right answer when `isRight` says so. */
const picker = (name: string, isRight: (task) => boolean, version?: string) => ({
  name,
  version,
  evaluate: (task, all) => ({
    winner: all.find(({ result }) => (result.output === "right") === isRight(task)).agent,
    scores: {},
    reasoning: "",
  }),
});
const atRate = (stream: string, rate: number) => (task) => seededRandom(1, stream + task.input)() < rate;
const panel = (judges, options = {}) =>
  open({ agents: saying("right", "wrong"), strategy: "all", judge: { type: "consensus", judges }, ...options });

test("feedback finds the good judge among copies of a poor one, and the log alone gives the same record", async () => {
  const judges = [
    ...["p", "q", "r"].map((name) => picker(name, atRate("poor", 0.55))),
    picker("good", atRate("good", 0.92)),
  ];
  const database = join(folder(), "agon.db");
  const agon = await panel(judges, { database });
  const records = await play(agon, 160);
  expect(share(records.slice(60), ({ answer }) => answer === "right")).toBeGreaterThan(0.85);
  await agon.feedback(records[0].id, { answer: "wrong" });
  const standings = await agon.judgeStandings();
  expect(await standing(agon, "good")).toMatchObject({ asked: 160, checked: 160, agreement: expect.closeTo(0.92, 1) });

  expect((await agon.rebuildReputation()).changed).toBe(false);
  const other = await open({ agents: [] });
  await other.learn(JSON.parse(JSON.stringify(await agon.evidence())));
  expect(await other.judgeStandings()).toEqual(standings);
});

test("a judge whose version changes starts afresh", async () => {
  const database = join(folder(), "agon.db");
  const judges = (version: string) => [picker("changed", () => version === "2", version), picker("steady", () => true)];
  await play(await panel(judges("1"), { database }), 10);
  const agon = await panel(judges("2"), { database });
  expect((await play(agon, 1))[0].verdict.reasoning).toContain("changed (trust 1.00)");
  expect(await standing(agon, "changed")).toMatchObject({ asked: 11, checked: 1, agreement: 1 });
});

test("an even split has no winner", async () => {
  const agon = await panel([picker("yes", () => true), picker("no", () => false)]);
  expect((await agon.run({ input: "q" })).verdict.winner).toBeNull();
});

test("members that hang or throw abstain, and the rest decide", async () => {
  const hanging = { name: "hanging", evaluate: () => new Promise(() => {}) };
  const circular = { name: "circular", evaluate: (_, __, context) => context.consult("circular") };
  const agon = await panel([hanging, circular, picker("good", () => true)], { timeoutMs: 200 });
  expect((await agon.run({ input: "q" })).verdict.winner).toBe("a");
  expect(await standing(agon, "hanging")).toMatchObject({ abstentions: 1, failures: 1 });
});

test("each member has its own ledger line, and the task pays for all", async () => {
  const price = { input: 1, output: 1 };
  const agon = await panel(
    ["x", "y"].map((name) => ({ type: "llm", provider: prefers((a) => a === "right", { name, price }) })),
  );
  const { costUsd } = await agon.run({ input: "q", short: true });
  const ledger = await agon.ledger();
  expect(ledger.map(({ caller }) => caller).sort()).toEqual(["judge:consensus:x", "judge:consensus:y"]);
  expect(costUsd).toBeCloseTo(ledger[0].costUsd + ledger[1].costUsd, 12);
});

async function ownWork(writers: string[], judging: string[]) {
  const providers = judging.map((name) => prefers((answer) => answer.charCodeAt(0), { name }));
  const agents = writers.map((name) =>
    createChatAgent({ name, provider: model(name, { name: "gateway" }), model: `model-${name}` }),
  );
  const judges = providers.map((provider) => ({ type: "llm", provider, model: `model-${provider.name}` }));
  const record = await (await panel(judges, { agents })).run({ input: "q" });
  return { record, seen: providers.map(({ calls }) => [...new Set(calls.flatMap(shown))].sort().join("")) };
}

test("a judge sits out when its own model competed and another is there", async () => {
  const { record, seen } = await ownWork(["x", "y"], ["x", "z"]);
  expect(seen).toEqual(["", "xy"]);
  expect(record.verdict).toMatchObject({ winner: "y", reasoning: expect.stringContaining("sat out") });
});

test("when every judge's model competed, each sees only the others' answers", async () => {
  const { record, seen } = await ownWork(["x", "y", "z"], ["x", "y", "z"]);
  expect(seen).toEqual(["yz", "xz", "xy"]);
  expect(record.verdict.winner).toBe("z");
});

test("only where nobody else can compare two answers does a judge see its own, and is flagged", async () => {
  const { record, seen } = await ownWork(["x", "y"], ["x", "y"]);
  expect(seen).toEqual(["xy", "xy"]);
  expect(record.verdict.opinions.flatMap(({ ownWork = [] }) => ownWork).sort()).toEqual(["x", "y"]);
});

test("cancelling a task stops the members, and teaches nothing", async () => {
  const cancel = new AbortController();
  let signal: AbortSignal;
  const waiting = {
    name: "waiting",
    evaluate(_, __, context) {
      signal = context.signal;
      cancel.abort();
      return new Promise(() => {});
    },
  };
  const agon = await panel([picker("good", () => true), waiting]);
  expect((await agon.run({ input: "q" }, { signal: cancel.signal })).status).toBe("cancelled");
  expect(signal.aborted).toBe(true);
  expect(await agon.judgeStandings()).toEqual([]);
});
