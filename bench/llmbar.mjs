// Replays LLMBar's recorded decisions through the llm and consensus judges. Usage: node bench/llmbar.mjs [SHUFFLES]
import { createAgon, readJsonLines } from "agon-arena";
import { referee } from "./referee.mjs";
import { mean, pack, printTable, shuffled } from "./shared.mjs";

const pairs = (await readJsonLines(pack("llmbar.jsonl"))).map(({ fields }) => fields);
const models = Object.keys(pairs[0].decisions);

/** One cold start. Each label is revealed after its verdict, and no winner counts a half. */
async function replay(names, seed, labels) {
  let pair;
  const recorded = (name) =>
    referee(name, (first) => {
      const swapped = first.replaceAll(" (quoted)", "") !== pair.output_1.replaceAll(" (quoted)", "");
      const pick = pair.decisions[name][Number(swapped)];
      return pick && ((pick === 1) !== swapped ? "A" : "B");
    });
  const judges = names.map((name) => ({ type: "llm", name, provider: recorded(name) }));
  const agon = await createAgon({
    config: false,
    database: ":memory:",
    seed,
    strategy: "all",
    agents: ["1", "2"].map((name) => ({
      name,
      processTask: () => ({ outcome: "success", output: pair[`output_${name}`] }),
    })),
    judge: judges.length > 1 ? { type: "consensus", judges: shuffled(judges, seed) } : judges[0],
  });
  const scores = [];
  for (pair of shuffled(pairs, seed)) {
    const { id, verdict } = await agon.run({ input: pair.instruction });
    scores.push(verdict.winner === null ? 0.5 : Number(verdict.winner === String(pair.label)));
    if (labels) await agon.feedback(id, { winner: String(pair.label) });
  }
  const standings = await agon.judgeStandings();
  await agon.close();
  return { accuracy: mean(scores), standings };
}

const percent = (rate) => (100 * rate).toFixed(1);
const runs = [];
for (let seed = 1; seed <= Number(process.argv[2] ?? 5); seed++) runs.push(await replay(models, seed, true));
const rows = [];
for (const name of models) {
  const own = runs.map(({ standings }) => standings.find((judge) => judge.name === name));
  const trust = mean(own.map((judge) => judge.trust[0].weight));
  const alone = await replay([name], 1, false);
  rows.push([
    name,
    percent(alone.accuracy),
    `${own[0].flips} of ${own[0].comparisons}`,
    own[0].failures,
    trust.toFixed(2),
  ]);
}
printTable(["Judge", "Alone, in both orders", "Order flips", "No verdict", "Trust at the end"], rows);
const accuracies = runs.map(({ accuracy }) => accuracy);
console.log(`Consensus without labels: ${percent((await replay(models, 1, false)).accuracy)}`);
console.log(`Consensus with labels: ${percent(mean(accuracies))} (${accuracies.map(percent).join(", ")})`);
