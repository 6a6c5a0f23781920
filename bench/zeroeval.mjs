// The zeroeval pack in memory, and a quick way to send it through the real arena many times.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { clusterAnswers, createAgon, readJsonLines, scoreAnswer, seededRandom } from "agon-arena";
import { mean, pack, shuffled } from "./shared.mjs";

/** Each task has every agent's answer and whether it is right, best agent first. */
export async function loadZeroeval() {
  const dir = pack("zeroeval");
  const rows = async (file) => (await readJsonLines(join(dir, file))).map(({ fields }) => fields);
  const tasks = await rows("metadata.jsonl");
  const agents = [];
  for (const file of readdirSync(join(dir, "runs")).sort()) {
    const byId = new Map((await rows(join("runs", file))).map((row) => [row.task_id, row.model_answer]));
    const answers = tasks.map(({ task_id }) => byId.get(task_id));
    agents.push({
      answers,
      right: answers.map((answer, i) => answer !== null && scoreAnswer(answer, tasks[i]["Final answer"])),
    });
  }
  agents.sort((a, b) => mean(b.right) - mean(a.right));
  return tasks.map(({ domain }, i) => ({
    domain,
    answers: agents.map((a) => a.answers[i]),
    right: agents.map((a) => a.right[i]),
  }));
}

export const ranks = (tasks, first, last) =>
  tasks.map(({ domain, answers, right }) => ({
    domain,
    answers: answers.slice(first - 1, last),
    right: right.slice(first - 1, last),
  }));

/** Simulated multiple choice: who is right stays as recorded, and each task's wrong answers fall on three options. */
export function asFourChoices(tasks) {
  const random = seededRandom(1, "choices");
  return tasks.map(({ domain, answers, right }) => {
    const options = new Map();
    const optionOf = (answer) =>
      options.get(answer) ?? options.set(answer, "BCD"[Math.floor(3 * random() ** 2)]).get(answer);
    return {
      domain,
      right,
      answers: answers.map((answer, i) => (answer === null ? null : right[i] ? "A" : optionOf(answer))),
    };
  });
}

const resultOf = (output) =>
  output === null ? { outcome: "failure", kind: "no_answer" } : { outcome: "success", output };

export function baselines(tasks) {
  const majority = ({ answers, right }) => {
    const clusters = clusterAnswers(answers.map((answer, agent) => ({ agent, result: resultOf(answer) })));
    // A plain majority does not know which agent is best, so a tie is a coin toss.
    const tied = clusters
      .filter(({ weight }) => weight === clusters[0].weight)
      .flatMap(({ submissions }) => submissions);
    return tied.length > 0 ? mean(tied.map(({ agent }) => right[agent])) : 0;
  };
  return {
    best: mean(tasks.map(({ right }) => right[0])),
    majority: mean(tasks.map(majority)),
    oracle: mean(tasks.map(({ right }) => right.includes(true))),
  };
}

// A batched run reads its own writes from memory, so these stores can throw everything away.
const nothing = async () => undefined;
const none = async () => [];
const NO_STORES = {
  executions: { append: nothing, read: nothing },
  reputation: {
    evidenceAfter: none,
    correctionsAfter: none,
    snapshotBefore: nothing,
    saveSnapshot: nothing,
    dropSnapshots: nothing,
  },
  audit: { record: nothing, list: none },
  cache: { get: nothing, set: nothing },
};

/** One cold start, with each label revealed only after its verdict. Gives one result a task. */
export async function replay(tasks, { seed, labels, shuffle = true, options = () => ({}) }) {
  const reveal = seededRandom(seed, "feedback");
  const ordered = shuffle ? shuffled(tasks, seed) : tasks;
  let current;
  const agents = tasks[0].answers.map((_, i) => ({ name: String(i), processTask: () => resultOf(current.answers[i]) }));
  const agon = await createAgon({
    config: false,
    database: ":memory:",
    stores: NO_STORES,
    agents: [],
    ...options(() => current),
  });
  const arena = agon.openRun({ id: "bench", agents, seed, batched: true });
  const results = [];
  for (current of ordered) {
    const { id, submissions, answeredBy, confidence } = await arena.run({
      input: "?",
      domain: current.domain,
      short: true,
    });
    results.push({ right: answeredBy !== null && current.right[answeredBy], calls: submissions.length, confidence });
    if (reveal() < labels)
      await arena.feedback(id, {
        grades: Object.fromEntries(submissions.map(({ agent }) => [agent, current.right[agent]])),
      });
  }
  await agon.close();
  return results;
}
