import { type Agent, type AgonOptions, createAgon, seededRandom, type Task } from "agon-arena";
import { onTestFinished } from "vitest";

/** An arena in memory that reads no config, and closes when the test ends. */
export async function open(options: AgonOptions) {
  const agon = await createAgon({ config: false, database: ":memory:", seed: 1, ...options });
  onTestFinished(() => agon.close());
  return agon;
}

export function says(name: string, output: string | ((task: Task) => string), more: Partial<Agent> = {}): Agent {
  return {
    name,
    processTask: (task) => ({ outcome: "success", output: typeof output === "string" ? output : output(task) }),
    ...more,
  };
}

export const hangs = (name: string): Agent => ({ name, processTask: () => new Promise(() => {}) });

/** Answers "right" with the given chance, and otherwise gives a wrong answer of its own. */
export function skilled(name: string, accuracy: number | (() => number)): Agent {
  const random = seededRandom(7, name);
  return says(name, () =>
    random() < (typeof accuracy === "number" ? accuracy : accuracy()) ? "right" : `wrong ${name}`,
  );
}

type Agon = Awaited<ReturnType<typeof open>>;

/** Runs short tasks whose answer is "right", with feedback unless told otherwise. */
export async function play(
  agon: Pick<Agon, "run" | "feedback">,
  tasks: number,
  { labels = true, ...request }: Record<string, unknown> = {},
) {
  const records = [];
  for (let i = 0; i < tasks; i++) {
    const record = await agon.run({ input: `task ${i}`, short: true, ...request });
    if (labels) await agon.feedback(record.id, { answer: "right" });
    records.push(record);
  }
  return records;
}

export const asked = (record: { submissions: readonly { agent: string }[] }) =>
  record.submissions.map(({ agent }) => agent);
export const share = <Item>(items: Item[], test: (item: Item) => unknown) => items.filter(test).length / items.length;
