// The ratings against a reference fit, their speed, and how often their intervals hold. Usage: node bench/ratings.mjs [TRIALS]
import { join } from "node:path";
import { createAgon, rateBattles, readTable, seededRandom } from "agon-arena";
import { CLI, machine, mean, measure, median, pack, printTable } from "./shared.mjs";

const ELO = 400 / Math.LN10;
const trials = Number(process.argv[2] ?? 200);
const sigmoid = (x) => 1 / (1 + Math.exp(-x));

const runs = [];
const idle = [];
for (let run = 0; run < 5; run++) {
  runs.push(await measure([CLI, "leaderboard", "--json", "--battles", join(pack("llmfao"), "battles.csv")]));
  idle.push(await measure(["-e", "0"]));
}
const { rows } = await readTable(join(pack("llmfao"), "bradley-terry.csv"));
const reference = new Map(rows.map(({ cells }) => [cells[0], ELO * Math.log(Number(cells[1]))]));
const offsets = JSON.parse(runs[0].stdout).agents.map(({ name, rating }) => rating - reference.get(name));
const seconds = (list) => median(list.map((run) => run.seconds)).toFixed(2);
console.log(
  `llmfao: the largest error in a difference is ${(Math.max(...offsets) - Math.min(...offsets)).toExponential(1)} Elo.`,
);
console.log(`It takes ${seconds(runs)} s, and "node -e 0" ${seconds(idle)} s, on ${machine()}.\n`);

function strengthsOf(count, random) {
  const drawn = Array.from({ length: count }, () => 2 * random());
  return drawn.map((strength) => strength - mean(drawn));
}

const battles = (count, total, tieRate) => (random) => {
  const strengths = strengthsOf(count, random);
  const votes = Array.from({ length: total }, () => {
    const left = Math.floor(random() * count);
    const right = (left + 1 + Math.floor(random() * (count - 1))) % count;
    const share = sigmoid(strengths[left] - strengths[right]);
    const tie = tieRate * 2 * Math.min(share, 1 - share);
    const luck = random();
    return {
      left: String(left),
      right: String(right),
      winner: luck < tie ? "tie" : luck < share + tie / 2 ? "left" : "right",
    };
  });
  return [strengths, rateBattles(votes)];
};

const contests = (count, total, strategy) => async (random) => {
  const strengths = strengthsOf(count, random);
  let ease;
  const agents = strengths.map((strength, i) => ({
    name: String(i),
    processTask: () => ({ outcome: "success", output: random() < sigmoid(strength + ease) ? "right" : `wrong ${i}` }),
  }));
  const agon = await createAgon({ config: false, database: ":memory:", agents, strategy });
  const arena = agon.openRun({ id: "bench", seed: Math.floor(random() * 2 ** 31), batched: true });
  for (let task = 0; task < total; task++) {
    ease = 4 * random() - 1.5;
    await arena.feedback((await arena.run({ input: "?", short: true })).id, { answer: "right" });
  }
  const board = await arena.leaderboard();
  await arena.flush();
  await agon.close();
  return [strengths, board.agents];
};

const CASES = [
  ["4 agents, 60 battles", battles(4, 60, 0)],
  ["10 agents, 500 battles", battles(10, 500, 0)],
  ["10 agents, 500 battles, a third tied", battles(10, 500, 0.5)],
  ["30 agents, 300 battles", battles(30, 300, 0)],
  ["5 agents, 100 labelled contests, `all`", contests(5, 100, "all")],
  ["5 agents, 100 labelled contests, `adaptive`", contests(5, 100, "adaptive")],
];
const table = [];
for (const [name, simulate] of CASES) {
  const covered = [];
  for (let trial = 0; trial < trials; trial++) {
    const [strengths, agents] = await simulate(seededRandom(trial, name));
    for (const { name, low, high } of agents)
      covered.push(low <= 1000 + ELO * strengths[name] && 1000 + ELO * strengths[name] <= high);
  }
  table.push([name, `${(100 * mean(covered)).toFixed(1)}%`]);
}
printTable([`Simulated, ${trials} times`, "Intervals that hold the truth"], table);
