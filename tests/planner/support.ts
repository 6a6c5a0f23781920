import { type Agent, seededRandom, type Task } from "agon-arena";

/** An agent with a price, which it also reports with each answer. */
export function priced(name: string, costUsd: number, output: string | ((task: Task) => string), more = {}): Agent {
  return {
    name,
    costUsd,
    processTask: (task) => ({
      outcome: "success",
      output: typeof output === "string" ? output : output(task),
      costUsd,
    }),
    ...more,
  };
}

/** Right with this chance. What it says to a task is fixed, so a test can ask what it would have said. */
export const knows =
  (name: string, accuracy: number | ((task: Task) => number)) =>
  (task: Pick<Task, "input">): string =>
    seededRandom(1, name + task.input)() < (typeof accuracy === "number" ? accuracy : accuracy(task as Task))
      ? "right"
      : `wrong ${name}`;

export const BIG = knows("big", 0.99);

/** A dear baseline, and two agents at a twentieth of its price. */
export const field = (accuracy: Parameters<typeof knows>[1] = 0.9) => [
  priced("big", 1, BIG),
  priced("mid", 0.05, knows("mid", accuracy)),
  priced("small", 0.05, knows("small", accuracy)),
];

/** Runs short tasks one by one, each with its background work. */
export async function send(agon, count: number, { from = 0, labels = false, ...request } = {}) {
  const records = [];
  for (let i = from; i < from + count; i++) {
    const record = await agon.run({ input: `task ${i}`, short: true, ...request }, { waitForBackground: true });
    if (labels) await agon.feedback(record.id, { answer: "right" });
    records.push(record);
  }
  return records;
}

export const meanCost = (records) => records.reduce((sum, { costUsd }) => sum + costUsd, 0) / records.length;

/** Those that the caller waited for. */
export const heard = (record) => record.submissions.filter(({ background }) => !background).map(({ agent }) => agent);

export function warningsOf(agon) {
  const warnings: string[] = [];
  agon.on("warning", ({ message }) => warnings.push(message));
  return warnings;
}
