/** A provider that stands in for a judging model. `choose` gets the two answers as shown, and gives A, B or nothing. */
export function referee(name, choose) {
  return {
    name,
    price: { input: 0, output: 0 },
    async complete({ messages }) {
      const shown = (label) =>
        new RegExp(`<<<ANSWER ${label} (\\w+)>>>\\n(.*)\\n<<<END ANSWER ${label} \\1>>>`, "s").exec(
          messages[0].content,
        )[2];
      const winner = choose(shown("A"), shown("B"));
      return { text: winner ? JSON.stringify({ reasoning: "Replayed.", winner }) : "No decision." };
    },
  };
}
