/** @type {import("agon-arena").Tool<{ text: string }>} */
export default {
  name: "NAME",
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
