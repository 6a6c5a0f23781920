// How near the leaderboard comes to each agent's true accuracy, after a replay in which the arena chose whom to ask.
// Usage: node bench/leaderboard.mjs [SEEDS] [PART OF A ROW'S NAME]
import { loadPack, replay } from "./recorded.mjs";
import { mean, overSeeds, printTable } from "./shared.mjs";

/** A leader counts as right within this much of the true best. */
const NEAR = 0.015;

// The same answers as zeroeval, with the prices that a plan needs.
const tasks = await loadPack("zeroeval-priced");
const SCOPES = [undefined, ...new Set(tasks.map(({ domain }) => domain))];
const truths = SCOPES.map((scope) => {
  const within = tasks.filter(({ domain }) => scope === undefined || domain === scope);
  return tasks[0].names.map((_, agent) => mean(within.map(({ right }) => right[agent])));
});

const isDisputed = ({ submissions, verdict }) => submissions.some(({ agent }) => verdict.scores[agent] < 1);
const ROWS = [
  ...[
    ["Default routing", {}],
    ["With a baseline", { baseline: "0" }],
  ].flatMap(([name, settings]) => [
    { name: `${name}, all labels`, labels: 1, settings },
    { name: `${name}, all labels, ask_all_rate 0.02`, labels: 1, settings: { ...settings, askAllRate: 0.02 } },
    { name: `${name}, 10% of labels`, labels: 0.1, settings },
  ]),
  { name: "Default routing, labels on disputes only", labels: isDisputed, settings: {} },
].filter(({ name }) => name.includes(process.argv[3] ?? ""));

function kendallTau(pairs) {
  const signs = pairs.flatMap(([a, b], i) => pairs.slice(i + 1).map(([c, d]) => Math.sign((a - c) * (b - d))));
  return mean(signs);
}

function score({ agents, leader }, truth) {
  const known = agents.filter(({ estimatedAccuracy }) => estimatedAccuracy !== null);
  const errorOf = (key) => mean(known.map((agent) => Math.abs(agent[key] - truth[agent.name])));
  return {
    agents: known.length,
    rawError: errorOf("accuracy"),
    error: errorOf("estimatedAccuracy"),
    covered: mean(
      known.map(({ name, estimatedLow: low, estimatedHigh: high }) => low <= truth[name] && truth[name] <= high),
    ),
    width: mean(known.map(({ estimatedLow, estimatedHigh }) => estimatedHigh - estimatedLow)),
    tau: kendallTau(known.map(({ name, estimatedAccuracy }) => [estimatedAccuracy, truth[name]])),
    leads: leader !== null && Math.max(...truth) - truth[leader] <= NEAR,
  };
}

async function oneSeed(seed) {
  const read = (arena) => Promise.all(SCOPES.map((domain) => arena.leaderboard({ domain })));
  const rows = [];
  for (const { labels, settings } of ROWS) {
    const { seen } = await replay(tasks, { seed, labels, settings, read });
    rows.push(seen.map((board, i) => score(board, truths[i])));
  }
  return rows;
}

function report(runs) {
  console.log(`In points, the mean of seeds 1 to ${runs.length}. Lists are for ${SCOPES.slice(1).join(", ")}.\n`);
  const byDomain = (figure) =>
    SCOPES.slice(1)
      .map((_, i) => figure(i + 1))
      .join(", ");
  printTable(
    [
      "Replay",
      "Agents estimated",
      "Raw error",
      "Error",
      "Covered",
      "Width",
      "Tau",
      "Right leader",
      "Error by domain",
      "Covered by domain",
      "Right leader by domain",
    ],
    ROWS.map(({ name }, row) => {
      const average = (key, scope = 0) => mean(runs.map((rows) => rows[row][scope][key]));
      const points = (key, scope) => (100 * average(key, scope)).toFixed(1);
      const leads = (scope) => Math.round(runs.length * average("leads", scope));
      return [
        name,
        average("agents").toFixed(1),
        ...["rawError", "error", "covered", "width"].map((key) => points(key)),
        average("tau").toFixed(2),
        leads(0),
        byDomain((scope) => points("error", scope)),
        byDomain((scope) => points("covered", scope)),
        byDomain(leads),
      ];
    }),
  );
}

await overSeeds(import.meta.url, Number(process.argv[2] ?? 10), oneSeed, report);
