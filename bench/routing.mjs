// What hiding the domain of all but zeroeval's first 300 tasks costs. Usage: node bench/routing.mjs [SEEDS]
import { join } from "node:path";
import { createAgon, readJsonLines } from "agon-arena";
import { loadPack, ranks } from "./recorded.mjs";
import { mean, pack, printTable } from "./shared.mjs";

const NAMED = 300;
const seeds = Array.from({ length: Number(process.argv[2] ?? 3) }, (_, i) => i + 1);
const all = await loadPack("zeroeval");
const questions = (await readJsonLines(join(pack("zeroeval"), "metadata.jsonl"))).map(({ fields }) => fields.Question);

async function replay(tasks, seed, named) {
  let current;
  const resultOf = (output) => (output ? { outcome: "success", output } : { outcome: "failure" });
  const agents = tasks[0].answers.map((_, i) => ({ name: String(i), processTask: () => resultOf(current.answers[i]) }));
  const agon = await createAgon({ config: false, database: ":memory:", agents });
  const arena = agon.openRun({ id: "bench", seed, batched: true });
  const [right, sorted] = [[], []];
  for (const [i, task] of tasks.entries()) {
    current = task;
    const { id, domain, submissions, answeredBy } = await arena.run({
      input: questions[i],
      domain: i < named ? task.domain : undefined,
      short: true,
    });
    right.push(Number(answeredBy !== null && task.right[answeredBy]));
    if (i >= NAMED) sorted.push(Number(domain === task.domain));
    await arena.feedback(id, {
      grades: Object.fromEntries(submissions.map(({ agent }) => [agent, task.right[agent]])),
    });
  }
  await arena.flush();
  await agon.close();
  return { accuracy: mean(right), sorted: mean(sorted) };
}

const rows = [];
for (const [first, last] of [
  [1, 28],
  [2, 28],
]) {
  const runs = { named: [], hidden: [] };
  for (const seed of seeds) {
    runs.named.push(await replay(ranks(all, first, last), seed, all.length));
    runs.hidden.push(await replay(ranks(all, first, last), seed, NAMED));
  }
  const percent = (some, key) => (100 * mean(some.map((run) => run[key]))).toFixed(1);
  rows.push([
    `${first} to ${last}`,
    percent(runs.hidden, "sorted"),
    percent(runs.named, "accuracy"),
    percent(runs.hidden, "accuracy"),
  ]);
}
console.log(`Percent, in file order, mean of seeds 1 to ${seeds.length}\n`);
printTable(["Agents by rank", "Classifier right", "Arena, domains named", "Arena, domains hidden"], rows);
