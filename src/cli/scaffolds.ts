// What `agon new` writes. Plain modules and Node's own test runner work in a folder where nothing is installed.

interface Scaffold {
  readonly plugin: string;
  readonly test: string;
  readonly use: string;
}

const testOf = (name: string, as: string, body: string): string => `import assert from "node:assert/strict";
import { test } from "node:test";
import ${as} from "./${name}.mjs";

${body}
`;

export const SCAFFOLDS = {
  agent: (name: string): Scaffold => ({
    plugin: `/** @type {import("agon-arena").Agent} */
export default {
  name: "${name}",
  description: "Counts the words between quotation marks.",
  // A second argument has the abort signal, the tools and metered models:
  //   await context.models.complete({ model: "ollama/qwen3:8b", messages: [{ role: "user", content: task.input }] })
  async processTask(task) {
    const quoted = /["“]([^"”]*)["”]/.exec(task.input)?.[1];
    if (quoted === undefined) return { outcome: "skipped", reason: "The task quotes no text." };
    return { outcome: "success", output: String(quoted.match(/\\S+/g)?.length ?? 0) };
  },
};
`,
    test: testOf(
      name,
      "agent",
      `test("counts the quoted words", async () => {
  const result = await agent.processTask({ input: 'How many words are in "to be or not"?' });
  assert.deepEqual(result, { outcome: "success", output: "4" });
});

test("passes on a task that quotes nothing", async () => {
  assert.equal((await agent.processTask({ input: "What is 2 + 2?" })).outcome, "skipped");
});`,
    ),
    use: `agon ask --agents ${name} 'How many words are in "to be or not"?'`,
  }),

  judge: (name: string): Scaffold => ({
    plugin: `/** @type {import("agon-arena").Judge} */
export default {
  name: "${name}",
  async evaluate(_task, submissions) {
    const answers = submissions.filter(({ result }) => result.outcome === "success");
    const scores = Object.fromEntries(answers.map(({ agent, result }) => [agent, 1 / result.output.length]));
    const [best] = answers.toSorted((a, b) => scores[b.agent] - scores[a.agent]);
    // A winner of null leaves the verdict undecided.
    return { winner: best?.agent ?? null, scores, reasoning: "The shortest answer wins." };
  },
};
`,
    test: testOf(
      name,
      "judge",
      `test("prefers the shortest answer, and passes over failures", async () => {
  const verdict = await judge.evaluate({ input: "What is 2 + 2?" }, [
    { agent: "broken", result: { outcome: "failure" } },
    { agent: "wordy", result: { outcome: "success", output: "It comes to four." } },
    { agent: "terse", result: { outcome: "success", output: "4" } },
  ]);
  assert.equal(verdict.winner, "terse");
});`,
    ),
    use: `agon ask --judge ${name} "What is 2 + 2?"`,
  }),

  tool: (name: string): Scaffold => ({
    plugin: `/** @type {import("agon-arena").Tool<{ text: string }>} */
export default {
  name: "${name}",
  // The model reads this to decide when to call the tool.
  description: "Reverses a text, character by character.",
  // JSON Schema, or a zod schema. Arguments that do not fit go back to the model.
  schema: { type: "object", properties: { text: { type: "string" } }, required: ["text"] },
  async execute({ text }) {
    return Array.from(new Intl.Segmenter().segment(text), ({ segment }) => segment)
      .reverse()
      .join("");
  },
};
`,
    test: testOf(
      name,
      "tool",
      `test("reverses a text", async () => {
  assert.equal(await tool.execute({ text: "stressed" }), "desserts");
});`,
    ),
    use: `add "tools: [${name}]" to an agent in agon.yaml`,
  }),
};
