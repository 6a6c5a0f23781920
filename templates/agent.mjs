/** @type {import("agon-arena").Agent} */
export default {
  name: "NAME",
  description: "Counts the words between quotation marks.",
  // A second argument has the abort signal, the tools and metered models:
  //   await context.models.complete({ model: "ollama/qwen3:8b", messages: [{ role: "user", content: task.input }] })
  async processTask(task) {
    const quoted = /["“]([^"”]*)["”]/.exec(task.input)?.[1];
    if (quoted === undefined) return { outcome: "skipped", reason: "The task quotes no text." };
    return { outcome: "success", output: String(quoted.match(/\S+/g)?.length ?? 0) };
  },
};
