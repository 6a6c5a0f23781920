/** @type {import("agon-arena").Judge} */
export default {
  name: "NAME",
  async evaluate(_task, submissions) {
    const answers = submissions.filter(({ result }) => result.outcome === "success");
    const scores = Object.fromEntries(answers.map(({ agent, result }) => [agent, 1 / result.output.length]));
    const [best] = answers.toSorted((a, b) => scores[b.agent] - scores[a.agent]);
    // A winner of null leaves the verdict undecided.
    return { winner: best?.agent ?? null, scores, reasoning: "The shortest answer wins." };
  },
};
