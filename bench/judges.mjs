// The llm judge on zeroeval, with a SIMULATED model. Usage: node bench/judges.mjs [SEEDS] [FIRST-LAST ...]
import { seededRandom } from "agon-arena";
import { baselines, loadPack, ranks, replay } from "./recorded.mjs";
import { referee } from "./referee.mjs";
import { mean, printTable } from "./shared.mjs";

const seeds = Array.from({ length: Number(process.argv[2] ?? 3) }, (_, i) => i + 1);
const fields = process.argv.length > 3 ? process.argv.slice(3) : ["1-28", "2-28", "1-3", "2-5", "9-11"];
const SKILLS = [0.6, 0.8, 0.95];
const all = await loadPack("zeroeval");

/**
 * Between a right and a wrong answer it picks the right one at the given rate, and otherwise tosses a coin. It makes
 * the same choice in both orders, so swapping them catches none of its mistakes.
 */
function simulated(skill, seed, current, onCall) {
  return referee("simulated", (a, b) => {
    onCall();
    const { answers, right, place } = current();
    const isRight = (shown) => right[answers.indexOf(shown)];
    const [low, high] = [a, b].sort();
    const luck = seededRandom(seed, `${place} ${low} ${high}`)();
    const chance = isRight(low) === isRight(high) ? 0.5 : isRight(low) ? skill : 1 - skill;
    return (luck < chance ? low : high) === a ? "A" : "B";
  });
}

async function measure(tasks, labels, skill) {
  let calls = 0;
  const results = [];
  for (const seed of seeds) {
    const options = (current) => ({
      judge: skill ? { type: "llm", provider: simulated(skill, seed, current, () => calls++) } : "vote",
    });
    results.push(...(await replay(tasks, { seed, labels, options })).results);
  }
  const accuracy = (100 * mean(results.map(({ right }) => right))).toFixed(2);
  const asked = mean(results.map((result) => result.calls)).toFixed(2);
  return `${accuracy} at ${asked}${skill ? ` + ${(calls / results.length).toFixed(2)}` : ""}`;
}

console.log(`Percent correct at agent calls + simulated judge calls a task, mean of seeds 1 to ${seeds.length}\n`);
const rows = [];
for (const field of fields) {
  const tasks = ranks(all, ...field.split("-").map(Number)).map((task, place) => ({ ...task, place }));
  for (const labels of [1, 0]) {
    const cells = [];
    for (const skill of [undefined, ...SKILLS]) cells.push(await measure(tasks, labels, skill));
    rows.push([
      field.replace("-", " to "),
      labels ? "all" : "none",
      ...cells,
      (100 * baselines(tasks).oracle).toFixed(1),
    ]);
  }
}
printTable(
  ["Agents by rank", "Labels", "Vote alone", ...SKILLS.map((skill) => `Judge ${100 * skill}%`), "Oracle"],
  rows,
);
