// A pack of recorded runs in memory, and a quick way to send it through the real arena many times.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { clusterAnswers, createAgon, readJsonLines, scoreAnswer, seededRandom } from "agon-arena";
import { mean, pack, shuffled } from "./shared.mjs";

/** Each task has every agent's answer, its cost and whether it is right, best agent first. */
export async function loadPack(name) {
  const dir = pack(name);
  const rows = async (file) => (await readJsonLines(join(dir, file))).map(({ fields }) => fields);
  const tasks = await rows("metadata.jsonl");
  const agents = [];
  for (const file of readdirSync(join(dir, "runs")).sort()) {
    const byId = new Map((await rows(join("runs", file))).map((row) => [row.task_id, row]));
    const lines = tasks.map(({ task_id }) => byId.get(task_id));
    // A line with a score has no answer, so the agent's name stands in for one.
    const answers = lines.map((line) => (line.score === undefined ? line.model_answer : file));
    const isRight = ({ score, model_answer: answer }, i) =>
      score === undefined ? answer !== null && scoreAnswer(answer, tasks[i]["Final answer"]) : score === 1;
    const costs = lines.map((line) => line.cost_usd);
    agents.push({ name: file.replace(/\.jsonl$/, ""), answers, costs, right: lines.map(isRight) });
  }
  agents.sort((a, b) => mean(b.right) - mean(a.right));
  const names = agents.map((agent) => agent.name);
  return tasks.map(({ domain }, i) => ({
    domain,
    names,
    answers: agents.map((a) => a.answers[i]),
    costs: agents.map((a) => a.costs[i]),
    right: agents.map((a) => a.right[i]),
  }));
}

/** The tasks with the agents of these ranks, in this order. */
export const withRanks = (tasks, chosen) =>
  tasks.map(({ domain, ...byAgent }) => ({
    domain,
    ...Object.fromEntries(Object.entries(byAgent).map(([key, list]) => [key, chosen.map((rank) => list[rank - 1])])),
  }));

export const ranks = (tasks, first, last) =>
  withRanks(
    tasks,
    Array.from({ length: last - first + 1 }, (_, i) => first + i),
  );

/** Simulated multiple choice: who is right stays as recorded, and each task's wrong answers fall on three options. */
export function asFourChoices(tasks) {
  const random = seededRandom(1, "choices");
  return tasks.map((task) => {
    const { answers, right } = task;
    const options = new Map();
    const optionOf = (answer) =>
      options.get(answer) ?? options.set(answer, "BCD"[Math.floor(3 * random() ** 2)]).get(answer);
    return {
      ...task,
      answers: answers.map((answer, i) => (answer === null ? null : right[i] ? "A" : optionOf(answer))),
    };
  });
}

const resultOf = (output, costUsd) =>
  output === null ? { outcome: "failure", kind: "no_answer", costUsd } : { outcome: "success", output, costUsd };

const agree = (...answers) =>
  answers[0] === answers[1] ||
  clusterAnswers(answers.map((answer, agent) => ({ agent, result: resultOf(answer) })))[0].submissions.length === 2;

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

/**
 * One cold start, with each label revealed only after its verdict. Gives one result a task, the arena's savings, and
 * what `read` takes from the arena.
 * Agents are named by their place, and an agent's mean cost is its price. `options` and `judge` get the current task.
 */
export async function replay(tasks, { seed, labels, shuffle = true, options = () => ({}), judge, settings, read }) {
  const reveal = seededRandom(seed, "feedback");
  const ordered = shuffle ? shuffled(tasks, seed) : tasks;
  let current;
  const agents = tasks[0].answers.map((_, i) => ({
    name: String(i),
    costUsd: tasks[0].costs[i] === undefined ? undefined : mean(tasks.map(({ costs }) => costs[i])),
    processTask: () => resultOf(current.answers[i], current.costs[i]),
  }));
  const agon = await createAgon({
    config: false,
    database: ":memory:",
    stores: NO_STORES,
    agents: [],
    ...options(() => current),
  });
  const arena = agon.openRun({ id: "bench", agents, seed, batched: true, judge: judge?.(() => current) });
  const results = [];
  for (current of ordered) {
    const request = { input: "?", domain: current.domain, short: true, ...settings };
    const record = await arena.run(request, { waitForBackground: true });
    const { id, submissions, answer, answeredBy, confidence, costUsd } = record;
    const [first] = current.answers;
    results.push({
      task: current,
      right: answeredBy !== null && current.right[answeredBy],
      calls: submissions.length,
      confidence,
      costUsd,
      answeredBy,
      differs: settings !== undefined && first !== null && !agree(first, answer),
    });
    if (typeof labels === "function" ? labels(record) : reveal() < labels)
      await arena.feedback(id, {
        grades: Object.fromEntries(submissions.map(({ agent }) => [agent, current.right[agent]])),
      });
  }
  const savings = await arena.savings();
  const seen = await read?.(arena);
  await agon.close();
  return { results, savings, seen };
}
