import { join } from "node:path";
import { type Agent, type Evidence, readTable, seededRandom } from "agon-arena";
import fc from "fast-check";
import { expect, test } from "vitest";
import { open, play, says, skilled } from "../support/arena.js";
import { cli } from "../support/cli.js";
import { folder } from "../support/files.js";

let made = 0;

/** A contest with these results, in which wrong answers differ. The verdict follows the right ones. */
function contest(results: Record<string, boolean>, { domain = "d", label = true, basis = "agreement" } = {}) {
  const attempts = Object.entries(results).map(([agent, right], i) => {
    return { agent, cluster: right ? 0 : i + 1, favoured: right, wave: 0, costUsd: agent.length, durationMs: 1 };
  });
  const summary = { taskId: `task-${made++}`, domain, attempts, returned: 0, judge: "j", basis };
  const labelled = { kind: "label", contest: summary, right: Object.values(results) };
  return [{ kind: "verdict", contest: summary }, ...(label ? [labelled] : [])] as Evidence[];
}

const times = (count: number, make: (i: number) => Evidence[]) =>
  Array.from({ length: count }, (_, i) => make(i)).flat();

async function after(...evidence: Evidence[][]) {
  const agon = await open({ agents: [] });
  await agon.learn(evidence.flat());
  return agon;
}

/** Four agents on tasks that differ in ease, and each one's true accuracy on them. */
function world(tasks: number) {
  const random = seededRandom(3, "world");
  const skills = { a: 2, b: 1.5, c: 2.5, d: 0 };
  const all = Array.from({ length: tasks }, () => {
    const ease = 4 * (random() + random() + random() - 1.5);
    const isRight = (skill: number) => random() < 1 / (1 + Math.exp(-skill - ease));
    return Object.fromEntries(Object.entries(skills).map(([name, skill]) => [name, isRight(skill)]));
  });
  return { all, truth: (name: string) => all.filter((task) => task[name]).length / tasks };
}

test("agents that are asked only when others differ are estimated on all tasks", async () => {
  const { all, truth } = world(1200);
  const agon = await after(all.flatMap(({ a, b, c, d }) => contest(a && b ? { a, b } : { a, b, c, d })));
  const { agents, leader } = await agon.leaderboard();
  for (const { name, estimatedAccuracy, estimatedLow, estimatedHigh } of agents) {
    expect(Math.abs(estimatedAccuracy - truth(name))).toBeLessThan(0.06);
    expect(estimatedLow < truth(name) && truth(name) < estimatedHigh).toBe(true);
  }
  expect(truth("d") - agents.at(-1).accuracy).toBeGreaterThan(0.2);
  expect([leader, agents.map(({ name }) => name)]).toEqual(["c", ["c", "a", "b", "d"]]);
});

test("labels on disputes alone do not make everyone look bad", async () => {
  const { all, truth } = world(600);
  const agon = await after(all.flatMap((task) => contest(task, { label: Object.values(task).includes(false) })));
  const { agents, basis } = await agon.leaderboard();
  expect(basis.mostlyDisputes).toBe(true);
  for (const { name, accuracy, estimatedAccuracy } of agents) {
    expect(truth(name) - accuracy).toBeGreaterThan(0.1);
    expect(Math.abs(estimatedAccuracy - truth(name))).toBeLessThan(0.05);
  }
});

test("a lucky newcomer is marked and does not lead, until it has proved itself", async () => {
  const agon = await after(
    times(300, (i) => contest({ steady: i % 10 > 0, poor: i % 3 > 0 })),
    times(8, () => contest({ lucky: true, poor: false })),
  );
  const board = await agon.leaderboard();
  expect(board.leader).toBe("steady");
  expect(board.agents.slice(0, 2)).toMatchObject([
    { name: "steady", provisional: false, championOf: ["d"] },
    { name: "lucky", provisional: true, championOf: [], accuracy: 1 },
  ]);
  await agon.learn(times(80, (i) => contest({ lucky: true, steady: i % 10 > 0 })));
  expect((await agon.leaderboard()).agents[0]).toMatchObject({ name: "lucky", provisional: false, championOf: ["d"] });
});

test("a few dozen good contests do not outrank a thousand that were nearly as good", async () => {
  const agon = await after(
    times(1000, (i) => contest({ steady: i % 10 > 0 })),
    times(40, (i) => contest({ lucky: i % 20 > 0 })),
  );
  expect(await agon.leaderboard()).toMatchObject({
    leader: "steady",
    agents: [{ provisional: false }, { accuracy: 0.95, provisional: true }],
    closeRace: { agents: ["steady", "lucky"] },
  });
});

test("order, leader, champions and frontier never contradict the estimates", async () => {
  const results = fc.dictionary(fc.constantFrom("a", "bb", "ccc", "dddd"), fc.boolean(), { minKeys: 1 });
  const one = fc.record({ results, domain: fc.constantFrom("x", "y"), label: fc.boolean(), count: fc.nat(25) });
  const agon = await open({ agents: [] });
  let runs = 0;
  const property = fc.asyncProperty(fc.array(one, { maxLength: 10 }), async (contests) => {
    const arena = agon.openRun({ id: `run-${runs++}` });
    await arena.learn(contests.flatMap(({ results, count, ...how }) => times(count, () => contest(results, how))));
    const overall = await arena.leaderboard();
    for (const domain of [undefined, "x", "y"]) {
      const { agents, leader } = await arena.leaderboard({ domain });
      const figures = agents.map(({ estimatedAccuracy }) => estimatedAccuracy ?? -1);
      expect(figures).toEqual(figures.toSorted((a, b) => b - a));
      expect([null, agents[0]?.name]).toContain(leader);
      if (domain)
        expect(overall.agents.find(({ championOf }) => championOf.includes(domain))?.name ?? null).toBe(leader);
      for (const { estimatedAccuracy: value, estimatedLow, estimatedHigh, labelled, frontier, costUsd } of agents) {
        expect(value === null).toBe(labelled === 0);
        if (value === null) continue;
        expect(0 <= estimatedLow && estimatedLow <= value && value <= estimatedHigh && estimatedHigh <= 1).toBe(true);
        expect(frontier).toBe(!agents.some((other) => other.costUsd < costUsd && other.estimatedAccuracy >= value));
      }
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test("equals have no leader, with labels or without", async () => {
  for (const label of [true, false]) {
    const board = await (await after(times(40, () => contest({ a: true, b: true }, { label })))).leaderboard();
    expect(board).toMatchObject({ leader: null, agents: [{ championOf: [] }, { championOf: [] }] });
  }
});

test("each contest counts once, by the best evidence that it has", async () => {
  const agon = await after(
    times(5, () => contest({ a: true, b: true, c: false }, { label: false, domain: "agreed" })),
    times(3, () => contest({ a: true, b: false }, { label: false, basis: "judgement" })),
    times(2, () => contest({ a: false, b: true }, { basis: "judgement" })),
  );
  expect(await agon.leaderboard()).toMatchObject({
    basis: { contests: 10, labelled: 2, judged: 3, agreed: 5, unverifiedDomains: ["agreed"] },
    agents: [
      { labelled: 2, judged: 3 },
      { labelled: 2, judged: 3 },
      { name: "c", estimatedAccuracy: null },
    ],
  });
  const { agents, wins, labelledWins } = await agon.headToHead();
  const [a, b] = [agents.indexOf("a"), agents.indexOf("b")];
  expect([wins[a][b], labelledWins[a][b], labelledWins[b][a]]).toEqual([3, 0, 2]);
});

test("a close race says what would settle it, and about that much does", async () => {
  const race = (count: number) => times(count, (i) => contest({ a: i % 10 < 8, b: (3 * i + 1) % 10 < 7 }));
  const agon = await after(race(40));
  const { closeRace } = await agon.leaderboard();
  expect(closeRace).toMatchObject({ agents: ["a", "b"], costUsd: 2 * closeRace.tasks });
  await agon.learn(race(10 * Math.round(closeRace.tasks / 40)));
  expect((await agon.leaderboard()).closeRace).not.toBeNull();
  await agon.learn(race(10 * Math.round(closeRace.tasks / 10)));
  expect((await agon.leaderboard()).closeRace).toBeNull();
});

test("a changed agent is estimated afresh", async () => {
  const version = (version: string): Evidence[] => [{ kind: "version", agent: "a", version }];
  const agon = await after(
    version("1"),
    times(200, (i) => contest({ a: false, b: i % 2 > 0 })),
    version("2"),
    times(40, (i) => contest({ a: true, b: i % 2 > 0 })),
  );
  expect((await agon.leaderboard()).agents[0].estimatedLow).toBeGreaterThan(0.8);
});

test("outages are counted apart from failures, also for an agent that never answered", async () => {
  let calls = 0;
  const failing = (name: string, kind: () => string) =>
    ({ name, processTask: () => ({ outcome: "failure", kind: kind() }) }) as Agent;
  const agents = [failing("down", () => "provider"), failing("flaky", () => (calls++ ? "no_answer" : "provider"))];
  const agon = await open({ agents: [...agents, says("fine", "right")], strategy: "all" });
  await play(agon, 3);
  expect(await agon.leaderboard()).toMatchObject({
    agents: [{ name: "fine" }, { name: "flaky", failures: 2, outages: 1 }],
    unreachable: [{ name: "down", outages: 3 }],
  });
});

test("the terminal, JSON and CSV give the library's figures, and mark an agent that has left", async () => {
  const cwd = folder({ "agents/good.mjs": "export default { processTask: () => ({ outcome: 'skipped' }) };" });
  const database = join(cwd, "a.db");
  await play(await open({ database, agents: [skilled("good", 0.9), skilled("gone", 0.4)], strategy: "all" }), 40);
  const { agents } = await (await open({ database, agents: [says("good", "")] })).leaderboard();
  expect(agents.map(({ retired }) => retired)).toEqual([false, true]);
  const [text, json] = await Promise.all([
    cli(cwd, "leaderboard", "--db", database, "--csv", "out.csv"),
    cli(cwd, "leaderboard", "--db", database, "--json"),
  ]);
  const { header, rows } = await readTable(join(cwd, "out.csv"));
  for (const [i, { name, estimatedAccuracy, estimatedLow, retired }] of agents.entries()) {
    expect(json.json().agents[i]).toMatchObject({ estimated_accuracy: estimatedAccuracy, retired });
    expect(Number(rows[i].cells[header.indexOf("estimated_low")])).toBe(estimatedLow);
    expect(text.stdout).toMatch(new RegExp(`${name} +${(100 * estimatedAccuracy).toFixed(1)}%`));
  }
  expect(text.stdout).toMatch(/gone .* retired\n\ngood leads\.\nOf 40 contests: 40 with a label/);
});
