// Accuracy and calls on zeroeval, with one set of defaults. Usage: node bench/accuracy.mjs [SEEDS]

import { asFourChoices, baselines, loadPack, ranks, replay } from "./recorded.mjs";
import { mean, overSeeds, printTable } from "./shared.mjs";

const LABEL_SHARES = [1, 0.1, 0];
const all = await loadPack("zeroeval");
const field = (first, last) => [`${first} to ${last}`, ranks(all, first, last)];
const choices = ([name, tasks]) => [`${name}, simulated four choices`, asFourChoices(tasks)];
const FIELDS = [
  field(1, 28),
  field(2, 28),
  field(9, 20),
  field(1, 3),
  field(2, 5),
  field(9, 11),
  choices(field(1, 28)),
  choices(field(2, 5)),
];

/** The mean gap between stated confidence and the rate of being right, over ten bins. */
function calibration(results) {
  const stated = results.filter(({ confidence }) => confidence !== null);
  const gaps = new Array(10).fill(0);
  for (const { confidence, right } of stated) gaps[Math.min(9, Math.floor(confidence * 10))] += confidence - right;
  return gaps.reduce((sum, gap) => sum + Math.abs(gap), 0) / stated.length;
}

const summary = (results) => ({
  accuracy: mean(results.map(({ right }) => right)),
  calls: mean(results.map(({ calls }) => calls)),
  calibration: calibration(results),
});

async function oneSeed(seed) {
  const cells = [];
  for (const [, tasks] of FIELDS)
    for (const labels of LABEL_SHARES) cells.push(summary((await replay(tasks, { seed, labels })).results));
  const half = all.length / 2;
  const swap = (list) => [list.at(-1), ...list.slice(1)];
  const decayed = all.map((task, i) =>
    i < half ? task : { ...task, answers: swap(task.answers), right: swap(task.right) },
  );
  return [...cells, summary((await replay(decayed, { seed, labels: 1, shuffle: false })).results.slice(half))];
}

function report(runs) {
  const average = (cell, key) => mean(runs.map((cells) => cells.at(cell)[key]));
  const percent = (rate) => (100 * rate).toFixed(1);
  const figure = (cell) => `${percent(average(cell, "accuracy"))} at ${average(cell, "calls").toFixed(2)}`;

  console.log(`Percent correct at calls a task, mean of seeds 1 to ${runs.length}\n`);
  printTable(
    [
      "Agents by rank",
      "Best single",
      "Majority",
      "All labels",
      "10% of labels",
      "No labels",
      "Oracle",
      "Calibration error",
    ],
    FIELDS.map(([name, tasks], row) => {
      const { best, majority, oracle } = baselines(tasks);
      const first = row * LABEL_SHARES.length;
      const figures = LABEL_SHARES.map((_, column) => figure(first + column));
      return [
        name,
        percent(best),
        percent(majority),
        ...figures,
        percent(oracle),
        average(first, "calibration").toFixed(3),
      ];
    }),
  );
  console.log(`With the best agent overwritten by the worst from halfway, the second half: ${figure(-1)}`);
}

await overSeeds(import.meta.url, Number(process.argv[2] ?? 30), oneSeed, report);
